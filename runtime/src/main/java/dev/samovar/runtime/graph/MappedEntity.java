package dev.samovar.runtime.graph;

import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An entity class as tables and columns. Each has one instance, so it is compared by identity.
 *
 * @param hierarchy the name of the topmost entity that it extends, or its own
 * @param subtypes its own name and those of its subclasses
 * @param ownTables the tables that writing exactly this class touches, with their key columns
 * @param tables those of its subclasses too
 * @param attributes its own and its subclasses', apart from the id and the version
 * @param idTables the tables that between them list all its ids, as a query names them
 */
public record MappedEntity(
        String database,
        String name,
        String hierarchy,
        Class<?> javaType,
        Set<String> subtypes,
        Map<String, Columns> ownTables,
        Map<String, Columns> tables,
        List<Attribute> attributes,
        Map<String, Columns> idTables) {
    /** @param computed whether the database, and not the application, may decide its value */
    public record Attribute(String path, String table, Columns columns, boolean computed) {
        public boolean overlaps(String otherTable, Collection<String> names) {
            return table.equals(otherTable) && !Collections.disjoint(columns.names(), names);
        }
    }

    /** Whether the other entity is this one or a subclass of it. */
    public boolean includes(MappedEntity other) {
        return database.equals(other.database) && subtypes.contains(other.name);
    }

    public boolean sameHierarchy(MappedEntity other) {
        return database.equals(other.database) && hierarchy.equals(other.hierarchy);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }

    @Override
    public String toString() {
        return javaType.getSimpleName();
    }
}
