package dev.samovar.runtime.change.lookup;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.JoinStep;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Works out what one {@link RowChange} means for each definition that depends on its row. */
public final class RowChangeLookup {
    private final RowChange change;
    private final RowChange.Operation operation;
    private final AffectedDefinitions affected;

    private RowChangeLookup(RowChange change, AffectedDefinitions affected) {
        this.change = change;
        this.operation = change.operation();
        this.affected = affected;
    }

    public static void add(RowChange change, DependencyIndex index, AffectedDefinitions affected) {
        RowDependents dependents =
                change.entity() != null ? index.of(change.entity()) : index.of(change.database(), change.table());
        RowChangeLookup lookup = new RowChangeLookup(change, affected);
        dependents.untraceable().forEach(lookup::widen);
        for (RowDependents.Queried queried : dependents.queried()) {
            if (matters(change, queried.columns())) {
                lookup.widen(queried.tree(), WholeMarkCause.QUERY);
            }
        }
        dependents.targets().forEach(lookup::trace);
        dependents.linkRows().forEach(lookup::traceLinkRow);
        dependents.mappedByUser().forEach(lookup::passToUser);
    }

    /** Whether the change matters at the target, and may end the link to its parent. A source then should read the old link. */
    public static boolean needsOldLink(RowChange change, RowDependents.Target target) {
        return target.parentLink() != null && matters(change, target.columns()) && mayEndLink(change, target.node());
    }

    private static boolean matters(RowChange change, ColumnSet columns) {
        return change.operation() != RowChange.Operation.UPDATE
                || columns.isAll()
                || change.changed().any(columns::contains);
    }

    private static boolean mayEndLink(RowChange change, DependencyNode node) {
        JoinStep link = node.link();
        if (link == null || change.operation() == RowChange.Operation.INSERT) {
            return false;
        }
        return change.operation().mayDelete()
                || mayHide(change, node)
                || node.hasComputedKey()
                || change.changed()
                        .any((table, column) -> table.equals(link.table())
                                && link.near().names().contains(column));
    }

    /** Whether the change may be a soft delete of a root. */
    private static boolean mayHide(RowChange change, DependencyNode node) {
        return !node.hiding().isEmpty()
                && change.operation() != RowChange.Operation.INSERT
                && change.changed().any((table, column) -> node.hiding().contains(column));
    }

    private void widen(DependencyTree tree, WholeMarkCause mappingCause) {
        affected.widen(
                tree, change.cause() == WholeMarkCause.MAPPING ? mappingCause : change.cause(), mayRemoveKey(tree));
    }

    /** Whether some key may have lost its root, so that its old value must not remain as a fallback. */
    private boolean mayRemoveKey(DependencyTree tree) {
        if (operation == RowChange.Operation.INSERT || change.tables().stream().noneMatch(tree::holdsRoots)) {
            return false;
        }
        DependencyNode root = tree.root();
        if (root == null || operation.mayDelete() || mayHide(change, root) || mayEndLink(change, root)) {
            return true;
        }
        return change.key() == null
                && change.changed()
                        .any((table, column) -> root.tables()
                                .getOrDefault(table, Columns.NONE)
                                .names()
                                .contains(column));
    }

    private void trace(RowDependents.Target target) {
        DependencyTree tree = target.tree();
        DependencyNode node = target.node();
        Object key = change.key();
        if (!matters(change, target.columns())) {
            return;
        }
        // After an unknown operation, a link that this row holds or owns may have led anywhere.
        if (key == null
                || affected.isWhole(tree)
                || (operation == RowChange.Operation.ANY && (node.holdsLink() || node.ownsLink()))) {
            widen(tree, WholeMarkCause.MAPPING);
        } else if (operation == RowChange.Operation.ANY) {
            touch(tree, node, key);
            affected.add(
                    tree,
                    change.tenant(),
                    part -> part.maybeDeleted()
                                    .computeIfAbsent(node, absent -> new HashSet<>())
                                    .add(key)
                            ? 1
                            : 0);
        } else {
            JoinStep link = target.parentLink();
            List<@Nullable Object> newParent =
                    link == null ? null : change.after().values(link.table(), link.near());
            if (link != null && operation != RowChange.Operation.INSERT) {
                traceOldLink(tree, node, link, newParent);
            }
            traceRow(target, key, newParent);
        }
    }

    private void traceOldLink(
            DependencyTree tree, DependencyNode node, JoinStep link, @Nullable List<@Nullable Object> newParent) {
        List<@Nullable Object> old = change.before().values(link.table(), link.near());
        if (old == null) {
            if (mayEndLink(change, node)) {
                widen(tree, WholeMarkCause.MAPPING);
            }
        } else if (!node.isRoot()) {
            touch(tree, requireNonNull(node.parent()), Columns.tuple(old));
        } else if (newParent == null
                || mayHide(change, node)
                || !Objects.equals(Columns.tuple(old), Columns.tuple(newParent))) {
            affected.remove(tree, change.tenant(), Columns.tuple(old));
        }
    }

    private void traceRow(RowDependents.Target target, Object key, @Nullable List<@Nullable Object> newParent) {
        DependencyTree tree = target.tree();
        DependencyNode node = target.node();
        DependencyNode parent = node.parent();
        if (parent == null && (operation == RowChange.Operation.DELETE || mayHide(change, node))) {
            affected.remove(tree, change.tenant(), key);
        }
        if (parent != null && newParent != null) {
            affected.touch(
                    tree,
                    parent,
                    change.tenant(),
                    Columns.tuple(newParent),
                    () -> change.description().get() + (node.isRoot() ? "" : " → " + node.path()));
        } else if (parent != null || change.after() != RowImage.ABSENT) {
            touch(tree, node, key);
        }
    }

    private void touch(DependencyTree tree, DependencyNode node, @Nullable Object id) {
        affected.touch(tree, node, change.tenant(), id, change.description());
    }

    private void traceLinkRow(RowDependents.Target target) {
        JoinStep link = requireNonNull(target.parentLink());
        for (RowImage row : List.of(change.before(), change.after())) {
            List<@Nullable Object> parent = row.values(link.table(), link.near());
            if (parent == null) {
                widen(target.tree(), WholeMarkCause.MAPPING);
            } else {
                touch(target.tree(), requireNonNull(target.node().parent()), Columns.tuple(parent));
            }
        }
    }

    private void passToUser(DependencyTree tree) {
        Change forUser = change.forUser();
        if (forUser == null) {
            widen(tree, WholeMarkCause.ALSO_ON);
        } else {
            affected.add(tree, change.tenant(), part -> part.forUser().add(forUser) ? 1 : 0);
        }
    }
}
