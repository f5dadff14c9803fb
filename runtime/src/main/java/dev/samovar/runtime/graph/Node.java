package dev.samovar.runtime.graph;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** A place on a warmer's paths: the root, an entity or a collection of values, or above the root its lookup key. */
public final class Node {
    public final Tree tree;
    public final String path;
    public final @Nullable Node parent;
    /** Leads to the parent. */
    public final @Nullable Link link;

    public final @Nullable EntityPersister entity;
    /** Whether the mapping of the link belongs to this end, and not to the parent. */
    public final boolean ownsLink;
    /** The tables of the entity and its subclasses, with their key columns. */
    public final Map<String, Columns> tables;
    /** Attribute paths, from this entity, that the value doesn't show. */
    public final Set<String> ignored = new HashSet<>();

    /** The columns by which a restriction can hide this root, as if it were deleted. Empty for other nodes. */
    public final Set<String> hiding = new HashSet<>();

    /** The clauses that decide which of these rows are read, and in which order. */
    final List<String> selecting = new ArrayList<>();

    boolean sortedInMemory;

    Node(
            Tree tree,
            String path,
            @Nullable Node parent,
            @Nullable Link link,
            @Nullable EntityPersister entity,
            boolean ownsLink) {
        this.tree = tree;
        this.path = path;
        this.parent = parent;
        this.link = link;
        this.entity = entity;
        this.ownsLink = ownsLink;
        this.tables = entity == null ? Map.of() : Tables.ofFamily(entity);
        if (entity != null) {
            Clauses clauses = Clauses.of(entity);
            selecting.addAll(clauses.selecting());
            for (String restriction : path.isEmpty() ? clauses.restrictions() : List.<String>of()) {
                Tables.family(entity).stream()
                        .flatMap(member -> RowShape.leaves(member).stream())
                        .flatMap(leaf -> leaf.columns().names().stream())
                        .filter(column -> Names.occurs(column, restriction))
                        .forEach(hiding::add);
            }
        }
    }

    /** Whether the attribute may decide which of these rows are read, or their order. */
    public boolean isSelectedBy(RowShape.Leaf leaf) {
        List<String> names = new ArrayList<>(leaf.columns().names());
        leaf.chain().forEach(attribute -> names.add(attribute.getAttributeName().toLowerCase(Locale.ROOT)));
        return sortedInMemory
                || selecting.stream().anyMatch(clause -> names.stream().anyMatch(name -> Names.occurs(name, clause)));
    }

    public boolean isRoot() {
        return entity != null && path.isEmpty();
    }

    /** Whether this entity's own row holds the parent's id, and so changes when the link does. */
    public boolean holdsLink() {
        return link != null && link.far().equals(tables.get(link.table()));
    }

    /** Whether the parent's row holds this entity's id. */
    public boolean isHeldByParent() {
        return link != null && parent != null && link.near().equals(parent.tables.get(link.table()));
    }

    public boolean covers(EntityPersister written) {
        return entity != null
                && entity.getFactory() == written.getFactory()
                && entity.isSubclassEntityName(written.getEntityName());
    }

    /** Whether the two are of one inheritance hierarchy. */
    public boolean isKin(EntityPersister written) {
        return entity != null
                && entity.getFactory() == written.getFactory()
                && entity.getRootEntityName().equals(written.getRootEntityName());
    }
}
