package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Link;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.support.Text;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns the write of one entity into changes. Old links are noted before the write, and new ones after it. */
final class EntityWrites {
    enum Kind {
        INSERT,
        UPDATE,
        UPSERT,
        DELETE
    }

    private final Writing writing;
    private final Changes changes;
    private final EntityWatch watch;
    private final Kind kind;
    private final Object entityId;
    private final Object id;
    private final Object @Nullable [] state;
    private final Object @Nullable [] snapshot;
    private boolean looked;
    private OldRows.@Nullable Row oldRow;

    /**
     * @param state what is written, or null for a delete
     * @param snapshot what the session loaded, or null if it has none
     */
    EntityWrites(
            Writing writing,
            EntityWatch watch,
            Kind kind,
            Object entityId,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        this.writing = writing;
        this.changes = writing.changes();
        this.watch = watch;
        this.kind = kind;
        this.entityId = entityId;
        this.id = RowShape.id(watch.entity, entityId, writing.session());
        this.state = state;
        this.snapshot = snapshot;
    }

    /** Whether {@link #before} may have to read the row. */
    static boolean readsOldRow(Capture capture, EntityWatch watch, boolean deleting) {
        boolean trusted = capture.trusts(watch);
        for (EntityWatch.Target target : watch.targets) {
            boolean link =
                    target.held() != null && (deleting || target.rewritten()) && !(trusted && target.holder() != null);
            if (link || (!deleting && target.shown() != null && !trusted && !watch.dynamic)) {
                return true;
            }
        }
        return false;
    }

    void before() {
        if (watch.sharesTable || kind == Kind.UPSERT) {
            watch.states.forEach(TableState::bypassesVersion);
        }
        if (kind == Kind.DELETE) {
            watch.states.forEach(TableState::deletes);
        }
        for (EntityWatch.Target target : watch.targets) {
            Node node = target.node();
            if (changes.isWidened(node.tree)) {
                continue;
            }
            if (changesNothingShown(target)) {
                if (!undoesAnotherWrite(target)) {
                    continue;
                }
                writing.touch(node, id, this::describe);
            }
            if (target.held() != null && (kind == Kind.DELETE || target.rewritten())) {
                oldLink(target, target.held());
            }
        }
        for (Tree tree : watch.mappedByUser) {
            if (!changes.isWidened(tree)) {
                forUser(tree, writing.canLock() ? RowChange.stored(writing, watch, entityId, id) : null);
            }
        }
    }

    /** By the session's own account. */
    private boolean changesNothingShown(EntityWatch.Target target) {
        if (kind != Kind.UPDATE || target.shown() == null || snapshot == null) {
            return false;
        }
        return target.shown().stream().noneMatch(this::mayChange);
    }

    private boolean undoesAnotherWrite(EntityWatch.Target target) {
        if (watch.dynamic || trustsSnapshot()) {
            return false;
        }
        OldRows.Row row = writing.canLock() ? oldRow() : null;
        Object[] written = requireNonNull(state);
        return row == null
                || requireNonNull(target.shown()).stream()
                        .anyMatch(leaf -> leaf.isLoaded(written)
                                && !leaf.same(
                                        leaf.values(written, writing.session()), row.of(leaf.table(), leaf.columns())));
    }

    private boolean trustsSnapshot() {
        boolean trusted = snapshot != null && writing.capture().trusts(watch);
        if (trusted) {
            changes.trusted.add(watch);
        }
        return trusted;
    }

    private OldRows.@Nullable Row oldRow() {
        if (!looked) {
            looked = true;
            oldRow = changes.oldRows.take(writing.session(), watch, kind == Kind.DELETE, id);
        }
        return oldRow;
    }

    private void oldLink(EntityWatch.Target target, Link link) {
        Node node = target.node();
        RowShape.Leaf holder = target.holder();
        Object parent;
        if (holder != null && snapshot != null && holder.isLoaded(snapshot) && trustsSnapshot()) {
            parent = Columns.tuple(holder.values(snapshot, writing.session()));
        } else {
            if (kind == Kind.UPSERT && !looked) {
                changes.expectNoInserts(watch.states.get(0));
            }
            OldRows.Row row = writing.canLock() ? oldRow() : null;
            if (row == null) {
                // An upsert may find no row. Any other write that does is about to fail, or spells its id differently.
                if (kind != Kind.UPSERT || !writing.canLock()) {
                    changes.widen(node.tree, Probe.Cause.MAPPING, node.isRoot());
                }
                return;
            }
            changes.expectNothing(watch.states.get(0));
            parent = Columns.tuple(row.of(link.table(), link.near()));
        }
        boolean keepsKey = node.isRoot()
                && !mayHide(node)
                && holder != null
                && state != null
                && holder.isLoaded(state)
                && Objects.equals(parent, Columns.tuple(holder.values(state, writing.session())));
        if (!keepsKey) {
            writing.unlink(node, parent, this::describe);
        }
    }

    /** Whether this may be a soft delete by the root's restriction. */
    private boolean mayHide(Node node) {
        if (node.hiding.isEmpty() || kind == Kind.INSERT) {
            return false;
        }
        return watch.leaves.stream()
                .anyMatch(leaf -> !Collections.disjoint(leaf.columns().names(), node.hiding) && mayChange(leaf));
    }

    private boolean mayChange(RowShape.Leaf leaf) {
        return state == null
                || snapshot == null
                || (leaf.isLoaded(state)
                        && !(leaf.isLoaded(snapshot)
                                && leaf.same(
                                        leaf.values(state, writing.session()),
                                        leaf.values(snapshot, writing.session()))));
    }

    void after() {
        boolean mayRemoveKey = kind != Kind.INSERT;
        if (kind == Kind.INSERT || kind == Kind.UPSERT) {
            if (kind == Kind.UPSERT && changes.mayHaveMetInsert(watch.states.get(0))) {
                watch.targets.stream()
                        .filter(target -> target.held() != null)
                        .forEach(target -> changes.widen(
                                target.node().tree,
                                Probe.Cause.MAPPING,
                                target.node().isRoot()));
            }
            watch.states.forEach(changes::inserts);
            if (watch.entity.getGenerator().allowAssignedIdentifiers()
                    || !watch.entity.getGenerator().generatesSometimes()) {
                watch.states.forEach(TableState::insertsChosenId);
            }
        }
        watch.widened.forEach((tree, cause) -> changes.widen(tree, cause, mayRemoveKey && removesKey(tree)));
        for (EntityWatch.Target target : watch.targets) {
            Node node = target.node();
            if (changes.isWidened(node.tree)) {
                if (mayRemoveKey && node.isRoot() && removesKey(node.tree)) {
                    writing.remove(node.tree, null);
                }
            } else if (!changesNothingShown(target)) {
                newLink(target);
            }
        }
        if (kind == Kind.INSERT) {
            watch.mappedByUser.forEach(tree -> forUser(tree, RowChange.ABSENT));
        }
    }

    private boolean removesKey(Tree tree) {
        return (kind == Kind.DELETE
                        || !tree.spec().lookupKey.isEmpty()
                        || tree.nodes.stream().anyMatch(this::mayHide))
                && watch.tables.keySet().stream().anyMatch(tree::holdsRoots);
    }

    private void newLink(EntityWatch.Target target) {
        Node node = target.node();
        RowShape.Leaf holder = target.holder();
        if (node.parent == null && (kind == Kind.DELETE || mayHide(node))) {
            writing.remove(node.tree, id);
        }
        if (kind == Kind.DELETE) {
            if (node.parent != null && target.held() == null) {
                writing.touch(node, id, this::describe);
            }
        } else if (holder != null
                && state != null
                && holder.isLoaded(state)
                && !(watch.dynamic && kind == Kind.UPDATE && !trustsSnapshot())
                && !(watch.insertsDefaults
                        && kind == Kind.INSERT
                        && holder.values(state, writing.session()).stream().anyMatch(Objects::isNull))) {
            writing.touch(
                    requireNonNull(node.parent),
                    Columns.tuple(holder.values(state, writing.session())),
                    () -> describe() + (node.isRoot() ? "" : " → " + node.path));
        } else {
            writing.touch(node, id, this::describe);
        }
    }

    private void forUser(Tree tree, @Nullable Map<String, @Nullable Object> before) {
        if (kind == Kind.UPSERT && before == RowChange.ABSENT) {
            changes.widen(tree, Probe.Cause.ALSO_ON, false);
            return;
        }
        Change change = new RowChange(
                watch.entity.getMappedClass(),
                entityId,
                before,
                state == null ? RowChange.ABSENT : RowChange.attributes(watch, state, true));
        changes.add(tree, writing.tenant(), part -> part.forUser.add(change) ? 1 : 0);
    }

    private String describe() {
        String what = kind == Kind.INSERT ? "inserted" : kind == Kind.DELETE ? "deleted" : "updated";
        if (kind == Kind.UPDATE && state != null && snapshot != null) {
            String[] names = watch.entity.getPropertyNames();
            int version = watch.entity.isVersioned() ? watch.entity.getVersionPropertyIndex() : -1;
            String dirty = IntStream.range(0, names.length)
                    .filter(i -> i != version && !Objects.deepEquals(state[i], snapshot[i]))
                    .mapToObj(i -> names[i])
                    .collect(Collectors.joining(", "));
            what = dirty.isEmpty() ? what : dirty;
        }
        return watch.entity.getMappedClass().getSimpleName() + " " + Text.forLog(id) + " " + what;
    }
}
