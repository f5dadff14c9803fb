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
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.hibernate.engine.OptimisticLockStyle;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.AbstractEntityPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** What a write of one entity means to every definition. */
final class EntityWatch {
    /**
     * A node that the entity can be at.
     *
     * @param held the link to the parent, if this entity's row holds it
     * @param holder the attribute that writes exactly that link, if there is one
     * @param rewritten whether an update of the entity can change that link
     * @param shown the attributes that matter, or null if any change does
     */
    record Target(
            Node node,
            @Nullable Link held,
            RowShape.@Nullable Leaf holder,
            boolean rewritten,
            @Nullable List<RowShape.Leaf> shown) {}

    final EntityPersister entity;
    final Map<String, Columns> tables;
    final List<RowShape.Leaf> leaves;
    final List<Target> targets = new ArrayList<>();
    final Map<Tree, Probe.Cause> widened = new LinkedHashMap<>();
    final List<Tree> mappedByUser = new ArrayList<>();
    /** The collections that the entity writes. */
    final List<CollectionPersister> collections = new ArrayList<>();

    final List<TableState> states;
    /** Whether every update checks and raises a version, whatever it changes. */
    final boolean versioned;
    /** Whether an update writes only the columns that changed. */
    final boolean dynamic;
    /** Whether an insert leaves its null columns to their defaults. */
    final boolean insertsDefaults;

    /** Whether another entity writes the same table, and so perhaps not this one's version. */
    final boolean sharesTable;

    EntityWatch(EntityPersister entity, List<Tree> trees, Function<String, TableState> states) {
        this.entity = entity;
        this.tables = Tables.of(entity);
        this.states = tables.keySet().stream().map(states).toList();
        this.leaves = RowShape.leaves(entity);
        this.versioned = entity.isVersioned()
                && entity.optimisticLockStyle() == OptimisticLockStyle.VERSION
                && leaves.stream()
                        .allMatch(leaf -> !leaf.isUpdated()
                                || entity.getPropertyVersionability()[
                                        leaf.chain().get(0).getStateArrayPosition()]);
        this.dynamic = entity instanceof AbstractEntityPersister persister && persister.isDynamicUpdate();
        this.insertsDefaults = entity instanceof AbstractEntityPersister persister && persister.isDynamicInsert();
        boolean shared = false;
        for (Tree tree : trees) {
            shared |= watch(tree);
        }
        this.sharesTable = shared;
        entity.getFactory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            if (!collection.isInverse()
                    && collection.getOwnerEntityPersister().isSubclassEntityName(entity.getEntityName())) {
                collections.add(collection);
            }
        });
    }

    boolean isWatched() {
        return !targets.isEmpty() || !widened.isEmpty() || !mappedByUser.isEmpty();
    }

    boolean concerns(Tree tree) {
        return widened.containsKey(tree)
                || mappedByUser.contains(tree)
                || targets.stream().anyMatch(target -> target.node.tree == tree);
    }

    /** Tells whether the tree reaches one of this entity's tables through something else. */
    private boolean watch(Tree tree) {
        boolean foreign = tree.nodes.stream().anyMatch(this::isForeign)
                || tree.mappedByUser.stream()
                        .anyMatch(other -> !isKin(other)
                                && !Collections.disjoint(Tables.ofFamily(other).keySet(), tables.keySet()));
        Optional<Probe.Cause> cause = tables.keySet().stream()
                .map(tree.widening::get)
                .filter(Objects::nonNull)
                .findFirst();
        if (foreign || cause.isPresent()) {
            widened.put(tree, cause.orElse(Probe.Cause.MAPPING));
            return foreign;
        }
        tree.nodes.stream().filter(node -> node.covers(entity)).forEach(node -> targets.add(target(node)));
        if (tree.mappedByUser.stream()
                .anyMatch(other -> isKin(other) && other.isSubclassEntityName(entity.getEntityName()))) {
            mappedByUser.add(tree);
        }
        return false;
    }

    private boolean isKin(EntityPersister other) {
        return other.getFactory() == entity.getFactory()
                && other.getRootEntityName().equals(entity.getRootEntityName());
    }

    private boolean isForeign(Node node) {
        if (node.entity != null
                && !node.isKin(entity)
                && !Collections.disjoint(node.tables.keySet(), tables.keySet())) {
            return true;
        }
        return node.link != null
                && tables.containsKey(node.link.table())
                && !node.holdsLink()
                && !node.isHeldByParent();
    }

    private Target target(Node node) {
        Link held =
                node.holdsLink() && tables.containsKey(requireNonNull(node.link).table()) ? node.link : null;
        List<RowShape.Leaf> writers = held == null
                ? List.of()
                : leaves.stream()
                        .filter(leaf -> leaf.overlaps(held.table(), held.near().names()))
                        .toList();
        RowShape.Leaf holder = writers.stream()
                .filter(leaf -> leaf.columns().equals(requireNonNull(held).near())
                        && !leaf.opaque()
                        && leaf.isWrittenAsItIs()
                        && leaf.isInserted()
                        && leaf.isUpdated())
                .findAny()
                .orElse(null);
        // The database may compute a lookup key by itself.
        boolean rewritten = writers.stream()
                .anyMatch(leaf -> leaf.opaque()
                        || node.isRoot()
                        || leaf.selectables().stream().anyMatch(SelectableMapping::isUpdateable));
        return new Target(node, held, holder, rewritten, shown(node, leaves));
    }

    /** A link stays shown even if it is ignored under another name. A formula may be computed from ignored columns. */
    static @Nullable List<RowShape.Leaf> shown(Node node, List<RowShape.Leaf> leaves) {
        if (node.ignored.isEmpty()) {
            return null;
        }
        List<RowShape.Leaf> shown = leaves.stream()
                .filter(leaf -> !leaf.isAmong(node.ignored) || isOnPath(node.tree, leaf) || node.isSelectedBy(leaf))
                .toList();
        return shown.stream().anyMatch(RowShape.Leaf::opaque) ? null : shown;
    }

    private static boolean isOnPath(Tree tree, RowShape.Leaf leaf) {
        return tree.nodes.stream()
                .map(node -> node.link)
                .filter(Objects::nonNull)
                .anyMatch(link -> leaf.overlaps(link.table(), link.near().names())
                        || leaf.overlaps(link.table(), link.far().names()));
    }
}
