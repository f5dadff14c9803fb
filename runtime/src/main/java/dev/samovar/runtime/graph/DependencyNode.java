package dev.samovar.runtime.graph;

import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One place on a warmer's paths: the root, an entity or a collection of values. With a lookup key, one more node stands
 * above the root, and its rows are the keys. Nodes are compared by identity.
 *
 * @param link leads to the parent
 * @param ownsLink whether the mapping of the link belongs to this end, and not to the parent
 * @param hiding the columns by which a restriction or soft delete can hide a root; empty for other nodes
 */
public record DependencyNode(
        String path,
        @Nullable DependencyNode parent,
        @Nullable JoinStep link,
        @Nullable MappedEntity entity,
        boolean ownsLink,
        Set<String> hiding) {
    /** The tables of the entity and its subclasses, with their key columns. */
    public Map<String, Columns> tables() {
        return entity == null ? Map.of() : entity.tables();
    }

    public boolean isRoot() {
        return entity != null && path.isEmpty();
    }

    /** Whether this entity's own row holds the parent's id, and so changes when the link does. */
    public boolean holdsLink() {
        return link != null && link.far().equals(tables().get(link.table()));
    }

    /** Whether the parent's row holds this entity's id. */
    public boolean isHeldByParent() {
        return link != null
                && parent != null
                && link.near().equals(parent.tables().get(link.table()));
    }

    /** Whether the link is a row of this table that belongs to neither end, as in a join table. */
    public boolean hasLinkRowsIn(String table) {
        return link != null && link.table().equals(table) && !holdsLink() && !isHeldByParent();
    }

    /** Whether this is a root whose lookup key the database may change by itself when the row is updated. */
    public boolean hasComputedKey() {
        return path.isEmpty()
                && entity != null
                && link != null
                && entity.attributes().stream()
                        .anyMatch(attribute -> attribute.computed()
                                && attribute.overlaps(link.table(), link.near().names()));
    }

    public boolean covers(MappedEntity written) {
        return entity != null && entity.includes(written);
    }

    public boolean sameHierarchy(MappedEntity written) {
        return entity != null && entity.sameHierarchy(written);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return System.identityHashCode(this);
    }

    @Override
    public String toString() {
        String what = entity != null ? entity.toString() : parent == null ? "key" : "values";
        return (path.isEmpty() ? "" : path + ": ") + what + (link == null ? "" : " by " + link);
    }
}
