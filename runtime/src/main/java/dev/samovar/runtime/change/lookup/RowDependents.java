package dev.samovar.runtime.change.lookup;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What depends on the rows of one entity class, or of one table. */
public final class RowDependents {

    /**
     * A node that the row can be at.
     *
     * @param parentLink the link to the node's parent, if this row holds it
     * @param columns those whose changes matter there
     */
    public record Target(
            DependencyTree tree,
            DependencyNode node,
            @Nullable JoinStep parentLink,
            ColumnSet columns) {}

    /** A tree that a change to some columns of any row marks whole. */
    public record Queried(DependencyTree tree, ColumnSet columns) {}

    private final List<Queried> queried = new ArrayList<>();
    private final List<Target> targets = new ArrayList<>();
    private final List<Target> linkRows = new ArrayList<>();
    private final Map<DependencyTree, WholeMarkCause> untraceable = new LinkedHashMap<>();
    private final List<DependencyTree> mappedByUser = new ArrayList<>();

    private List<ColumnSet> partialColumns = List.of();

    private RowDependents() {}

    static RowDependents ofEntity(MappedEntity entity, List<DependencyTree> trees) {
        RowDependents dependents = new RowDependents();
        trees.forEach(tree -> dependents.addEntity(entity, tree));
        dependents.partialColumns = Stream.concat(
                        dependents.targets.stream().map(Target::columns),
                        dependents.queried.stream().map(Queried::columns))
                .filter(columns -> !columns.isAll())
                .distinct()
                .toList();
        return dependents;
    }

    static RowDependents ofTable(Database database, String table, List<DependencyTree> trees) {
        RowDependents dependents = new RowDependents();
        trees.forEach(tree -> dependents.addTable(database, table, tree));
        return dependents;
    }

    private void addEntity(MappedEntity entity, DependencyTree tree) {
        Set<String> tables = entity.ownTables().keySet();
        if (addQueried(tables, tree)) {
            return;
        }
        Optional<WholeMarkCause> cause = tables.stream()
                .map(tree.wholeTables()::get)
                .filter(Objects::nonNull)
                .findFirst();
        if (cause.isPresent() || reachesAsSomethingElse(tree, entity)) {
            untraceable.put(tree, cause.orElse(WholeMarkCause.MAPPING));
            return;
        }
        for (DependencyNode node : tree.nodes()) {
            if (node.covers(entity)) {
                boolean holdsLink = node.holdsLink()
                        && tables.contains(requireNonNull(node.link()).table());
                targets.add(new Target(tree, node, holdsLink ? node.link() : null, tree.columns(node)));
            }
        }
        if (tree.mappedByUser().stream().anyMatch(other -> other.includes(entity))) {
            mappedByUser.add(tree);
        }
    }

    /** Returns true if every write marks the tree whole, so that nothing else about it matters. */
    private boolean addQueried(Set<String> tables, DependencyTree tree) {
        ColumnSet columns = tree.queried().everything()
                ? ColumnSet.ALL
                : tables.stream()
                        .map(tree.queried().tables()::get)
                        .filter(Objects::nonNull)
                        .reduce(ColumnSet::plus)
                        .orElse(null);
        if (columns != null && columns.isAll()) {
            untraceable.put(tree, WholeMarkCause.QUERY);
            return true;
        }
        if (columns != null) {
            queried.add(new Queried(tree, columns));
        }
        return false;
    }

    /** Whether the tree reads one of the entity's tables as another entity, or as a join table. */
    private static boolean reachesAsSomethingElse(DependencyTree tree, MappedEntity entity) {
        Set<String> tables = entity.ownTables().keySet();
        return Stream.concat(
                                tree.nodes().stream()
                                        .map(DependencyNode::entity)
                                        .filter(Objects::nonNull),
                                tree.mappedByUser().stream())
                        .anyMatch(other -> !other.sameHierarchy(entity)
                                && !Collections.disjoint(other.tables().keySet(), tables))
                || tree.nodes().stream().anyMatch(node -> tables.stream().anyMatch(node::hasLinkRowsIn));
    }

    private void addTable(Database database, String table, DependencyTree tree) {
        if (addQueried(Set.of(table), tree)
                || (!tree.needsMoreThanPaths(table)
                        && tree.nodes().stream()
                                .noneMatch(node -> node.tables().containsKey(table) || node.hasLinkRowsIn(table)))) {
            return;
        }
        if (!database.equals(tree.database()) || tree.needsMoreThanPaths(table)) {
            untraceable.put(tree, tree.wholeTables().getOrDefault(table, WholeMarkCause.MAPPING));
            return;
        }
        tree.nodes().stream()
                .filter(node -> node.tables().containsKey(table))
                .forEach(node ->
                        targets.add(new Target(tree, node, node.holdsLink() ? node.link() : null, tree.columns(node))));
        tree.nodes().stream()
                .filter(node -> node.hasLinkRowsIn(table))
                .forEach(node -> linkRows.add(new Target(tree, node, node.link(), ColumnSet.ALL)));
    }

    public List<Target> targets() {
        return targets;
    }

    public List<Queried> queried() {
        return queried;
    }

    /** For an entity, the sets of columns for which it matters whether an update changed them. */
    public List<ColumnSet> partialColumns() {
        return partialColumns;
    }

    /** The trees that any write marks whole, and why. */
    Map<DependencyTree, WholeMarkCause> untraceable() {
        return untraceable;
    }

    /** The trees that pass the write to {@code alsoOnKeys}. */
    public List<DependencyTree> mappedByUser() {
        return mappedByUser;
    }

    public boolean isEmpty() {
        return targets.isEmpty()
                && linkRows.isEmpty()
                && queried.isEmpty()
                && untraceable.isEmpty()
                && mappedByUser.isEmpty();
    }

    /** Whether no path goes by this entity, though some may go by another on its tables, with another id. */
    public boolean tracesNoRow() {
        return targets.isEmpty() && queried.isEmpty() && mappedByUser.isEmpty();
    }

    public boolean concerns(DependencyTree tree) {
        return untraceable.containsKey(tree)
                || mappedByUser.contains(tree)
                || queried.stream().anyMatch(each -> each.tree == tree)
                || targets.stream().anyMatch(target -> target.tree == tree);
    }

    /** The nodes whose link to their parent is a row of this table, as in a join table. */
    List<Target> linkRows() {
        return linkRows;
    }
}
