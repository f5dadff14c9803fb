package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Link;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Tree;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** What a write of one collection's rows means to every definition. */
final class CollectionWatch {
    final CollectionPersister collection;
    final String table;
    /** Nodes whose link leads from the collection's owner. */
    final List<Node> fromOwner = new ArrayList<>();
    /** Nodes whose link leads to the collection's owner, from the inverse side. */
    final List<Node> toOwner = new ArrayList<>();

    final Map<Tree, Probe.Cause> widened = new LinkedHashMap<>();
    /** Whether a link's row may stay when the link ends, as with a soft delete, so that rows can't be compared. */
    final boolean rowsOutliveLinks;

    CollectionWatch(CollectionPersister collection, List<Tree> trees) {
        this.collection = collection;
        this.table = Tables.of(collection);
        this.rowsOutliveLinks = collection.getAttributeMapping().getSoftDeleteMapping() != null
                || collection.getAttributeMapping().hasWhereRestrictions();
        // An inverse collection writes nothing, except its order or keys.
        if (!collection.isInverse() || collection.hasIndex()) {
            trees.stream().filter(tree -> tree.tables.contains(table)).forEach(this::watch);
        }
    }

    boolean isWatched() {
        return !fromOwner.isEmpty() || !toOwner.isEmpty() || !widened.isEmpty();
    }

    boolean concerns(Tree tree) {
        return widened.containsKey(tree)
                || Stream.concat(fromOwner.stream(), toOwner.stream()).anyMatch(node -> node.tree == tree);
    }

    private void watch(Tree tree) {
        Columns key = Tables.ownerKey(collection);
        EntityPersister owner = collection.getOwnerEntityPersister();
        if (tree.needsMoreThanPaths(table)) {
            widened.put(tree, tree.widening.getOrDefault(table, Probe.Cause.ALSO_ON));
            return;
        }
        for (Node node : tree.nodes) {
            Link link = node.link != null && node.link.table().equals(table) ? node.link : null;
            if (link != null
                    && link.near().equals(key)
                    && requireNonNull(node.parent).isKin(owner)) {
                fromOwner.add(node);
                widenIfShared(tree, requireNonNull(node.parent));
            } else if (collection.isOneToMany()
                    && collection.hasIndex()
                    && showsJoinColumn(node, null, Tables.index(collection))) {
                widened.put(tree, Probe.Cause.MAPPING);
            } else if (!collection.isInverse()) {
                watchOtherUse(tree, node, link, key);
            }
        }
    }

    private void watchOtherUse(Tree tree, Node node, @Nullable Link link, Columns key) {
        if (link != null
                && link.far().equals(key)
                && node.isKin(collection.getOwnerEntityPersister())
                && !collection.isOneToMany()) {
            toOwner.add(node);
            widenIfShared(tree, node);
        } else if (collection.isOneToMany()
                ? showsJoinColumn(node, link, key)
                : link != null || node.tables.containsKey(table)) {
            widened.put(tree, Probe.Cause.MAPPING);
        }
    }

    /** The links of an owner that all tenants see are seen by all tenants. */
    private void widenIfShared(Tree tree, Node owner) {
        if (owner.tables.keySet().stream().anyMatch(name -> tree.widening.get(name) == Probe.Cause.TENANT)) {
            widened.put(tree, Probe.Cause.TENANT);
        }
    }

    /** A join or order column is in the child's row, but the child has no event when it changes. */
    private boolean showsJoinColumn(Node node, @Nullable Link link, Columns key) {
        if (link != null
                && !(Collections.disjoint(link.near().names(), key.names())
                        && Collections.disjoint(link.far().names(), key.names()))) {
            return true;
        }
        return node.entity != null
                && node.tables.containsKey(table)
                && Tables.family(node.entity).stream()
                        .flatMap(member -> RowShape.leaves(member).stream())
                        .anyMatch(leaf -> leaf.overlaps(table, key.names()));
    }
}
