package dev.samovar.runtime.graph;

import org.jspecify.annotations.Nullable;

/**
 * A collection attribute as a table and columns. Each has one instance, so it is compared by identity.
 *
 * @param table the table whose rows say what the collection holds
 * @param index the columns of a list's order or a map's keys; none for other collections
 * @param inverse whether the other side of the association writes the links
 * @param inElementTable whether the links are a column of the elements' own table, as opposed to a join table
 * @param rowsOutliveLinks whether a link's row may stay when the link ends, as with a soft delete
 */
public record MappedCollection(
        MappedEntity owner,
        String attribute,
        String table,
        Columns ownerKey,
        Columns index,
        boolean inverse,
        boolean inElementTable,
        boolean rowsOutliveLinks) {
    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return attribute.hashCode();
    }
}
