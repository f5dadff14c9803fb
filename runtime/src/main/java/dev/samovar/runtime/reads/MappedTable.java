package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A table as the mapping knows it.
 *
 * @param entity the topmost entity that is written to it; null for a table of links or values
 * @param keys for an entity's table, its id first; otherwise its owner's key first
 * @param element for a join table, the key of the end that doesn't own it
 * @param columns how each mapped column is written
 * @param owners for each column that a parent's collection writes, that collection
 * @param discriminator the column that tells an entity's subclasses apart, or an empty string
 * @param subclasses by the discriminator's value
 * @param behind the tables that {@code @Synchronize} names
 * @param sharedByTenants whether several tenants see the same rows
 */
public record MappedTable(
        String name,
        String sqlName,
        @Nullable MappedEntity entity,
        List<TableKey> keys,
        @Nullable TableKey element,
        Map<String, Written> columns,
        Map<String, MappedCollection> owners,
        String discriminator,
        Map<String, MappedEntity> subclasses,
        Set<String> behind,
        boolean sharedByTenants) {
    public enum Written {
        /** When its own attribute changes. */
        BY_ATTRIBUTE,
        /** Rarely or never, as with an id or a discriminator. */
        WITH_ROW,
        /** Perhaps with any update, as a version is. */
        BY_ANY_UPDATE
    }

    public TableKey id() {
        return keys.get(0);
    }

    public @Nullable TableKey key(List<String> names) {
        return keys.stream()
                .filter(key -> key.names().equals(names))
                .findFirst()
                .orElse(null);
    }

    /** Returns the narrowest entity that includes the rows with these discriminators. */
    public @Nullable MappedEntity entityFor(Set<String> discriminators) {
        if (discriminators.isEmpty() || !subclasses.keySet().containsAll(discriminators)) {
            return entity;
        }
        return subclasses.values().stream()
                .filter(candidate ->
                        discriminators.stream().map(subclasses::get).allMatch(candidate::includes))
                .min(Comparator.comparingInt(candidate -> candidate.subtypes().size()))
                .orElse(entity);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }
}
