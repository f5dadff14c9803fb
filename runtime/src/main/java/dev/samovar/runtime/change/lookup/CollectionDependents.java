package dev.samovar.runtime.change.lookup;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedCollection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What depends on the links of one collection attribute. */
public final class CollectionDependents {
    record Target(DependencyTree tree, DependencyNode node) {}

    /** Nodes whose link leads from the collection's owner. */
    final List<Target> fromOwner = new ArrayList<>();
    /** Nodes whose link leads to the collection's owner, from the inverse side. */
    final List<Target> toOwner = new ArrayList<>();

    final Map<DependencyTree, WholeMarkCause> untraceable = new LinkedHashMap<>();

    private final MappedCollection collection;
    private final String table;

    CollectionDependents(MappedCollection collection, List<DependencyTree> trees) {
        this.collection = collection;
        this.table = collection.table();
        // An inverse collection writes nothing, except its order or keys.
        if (!collection.inverse() || collection.index().size() > 0) {
            trees.stream()
                    .filter(tree ->
                            tree.tables().contains(table) || tree.queried().everything())
                    .forEach(this::add);
        }
    }

    public boolean isEmpty() {
        return fromOwner.isEmpty() && toOwner.isEmpty() && untraceable.isEmpty();
    }

    /** The definitions that rely on a reading of the owner's old elements. */
    public List<DependencyTree> fromInverseSide() {
        return toOwner.stream().map(Target::tree).toList();
    }

    public boolean hasUntraceable() {
        return !untraceable.isEmpty();
    }

    public boolean concerns(DependencyTree tree) {
        return untraceable.containsKey(tree)
                || Stream.concat(fromOwner.stream(), toOwner.stream()).anyMatch(target -> target.tree == tree);
    }

    private void add(DependencyTree tree) {
        ColumnSet queried = tree.queried().everything()
                ? ColumnSet.ALL
                : tree.queried().tables().get(table);
        if (queried != null
                && (!collection.inElementTable()
                        || collection.ownerKey().plus(collection.index()).names().stream()
                                .anyMatch(column -> queried.contains(table, column)))) {
            untraceable.put(tree, WholeMarkCause.QUERY);
            return;
        }
        if (tree.needsMoreThanPaths(table)) {
            untraceable.put(tree, tree.wholeTables().getOrDefault(table, WholeMarkCause.ALSO_ON));
            return;
        }
        for (DependencyNode node : tree.nodes()) {
            JoinStep link = node.link() != null && node.link().table().equals(table) ? node.link() : null;
            if (link != null
                    && link.near().equals(collection.ownerKey())
                    && requireNonNull(node.parent()).sameHierarchy(collection.owner())) {
                fromOwner.add(new Target(tree, node));
                widenIfShared(tree, requireNonNull(node.parent()));
            } else if (collection.inElementTable() && readsColumns(node, null, collection.index())) {
                untraceable.put(tree, WholeMarkCause.MAPPING);
            } else if (!collection.inverse()) {
                addOtherUse(tree, node, link);
            }
        }
    }

    private void addOtherUse(DependencyTree tree, DependencyNode node, @Nullable JoinStep link) {
        if (link != null
                && link.far().equals(collection.ownerKey())
                && node.sameHierarchy(collection.owner())
                && !collection.inElementTable()) {
            toOwner.add(new Target(tree, node));
            widenIfShared(tree, node);
        } else if (collection.inElementTable()
                ? readsColumns(node, link, collection.ownerKey())
                : link != null || node.tables().containsKey(table)) {
            untraceable.put(tree, WholeMarkCause.MAPPING);
        }
    }

    /** If all tenants see an owner, they all see its links too. */
    private void widenIfShared(DependencyTree tree, DependencyNode owner) {
        if (owner.tables().keySet().stream().anyMatch(name -> tree.wholeTables().get(name) == WholeMarkCause.TENANT)) {
            untraceable.put(tree, WholeMarkCause.TENANT);
        }
    }

    /** Whether the node reads a join or order column of the element's row. The element has no event when that changes. */
    private boolean readsColumns(DependencyNode node, @Nullable JoinStep link, Columns columns) {
        if (link != null && !Collections.disjoint(link.near().plus(link.far()).names(), columns.names())) {
            return true;
        }
        return node.entity() != null
                && node.entity().attributes().stream()
                        .anyMatch(attribute -> attribute.overlaps(table, columns.names()));
    }
}
