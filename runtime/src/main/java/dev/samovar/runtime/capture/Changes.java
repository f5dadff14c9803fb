package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.Tree;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * All that one transaction has changed, in bounded memory: past the limit, rows give way to whole-warmer marks. Only
 * the transaction's own thread adds to it. A time-out ends it from another, which reads none of that.
 */
final class Changes implements Synchronization {
    private static final Logger LOG = Logger.getLogger(Changes.class);

    private static final ThreadLocal<@Nullable Changes> COMPLETING = new ThreadLocal<>();

    jakarta.transaction.@Nullable Transaction transaction;

    final Map<Tree, Pending> pending = new LinkedHashMap<>();
    final Map<Dependent, List<Supplier<CompletableFuture<?>>>> cleared = new LinkedHashMap<>();
    final OldRows oldRows = new OldRows();
    /** Entities whose snapshots were believed because of their version. */
    final Set<EntityWatch> trusted = new HashSet<>();

    final List<Outbox.Note> notes = new ArrayList<>();
    /** False for a write that commits by itself. */
    final boolean transactional;

    private final Capture capture;
    /** The definitions that existed at the first write. Later ones have missed it. */
    private final Watches atFirstWrite;

    private final Set<TableState> insertedInto = ConcurrentHashMap.newKeySet();
    private final Map<TableState, Long> expected = new HashMap<>();
    private final List<String> unnoted = new ArrayList<>();
    private final AtomicBoolean finished = new AtomicBoolean();
    private int held;
    /** The transaction whose callback began this one. */
    private @Nullable Changes outer;

    Changes(Capture capture, boolean transactional) {
        this.capture = capture;
        this.transactional = transactional;
        this.atFirstWrite = capture.watches();
    }

    boolean touches(Tree tree) {
        return pending.containsKey(tree) || (atFirstWrite != capture.watches() && !atFirstWrite.trees.contains(tree));
    }

    boolean isWidened(Tree tree) {
        Pending known = pending.get(tree);
        return known != null && known.whole != null;
    }

    private Pending of(Tree tree) {
        return pending.computeIfAbsent(tree, absent -> {
            unnoted.add(tree.spec().name);
            return new Pending();
        });
    }

    /** The definitions that the outbox hasn't heard of yet. */
    List<String> takeUnnoted() {
        List<String> names = List.copyOf(unnoted);
        unnoted.clear();
        return names;
    }

    void clear(Dependent dependent, Supplier<CompletableFuture<?>> clearing) {
        List<Supplier<CompletableFuture<?>>> clearings = cleared.computeIfAbsent(dependent, absent -> {
            unnoted.add(dependent.spec().name);
            return new ArrayList<>();
        });
        clearings.add(clearing);
        if (clearings.size() > capture.settings.maxChanges()) {
            clearings.clear();
            clearings.add(dependent::evictAll);
        }
    }

    void widen(Tree tree, Probe.Cause cause, boolean rootsGone) {
        Pending known = of(tree);
        held -= known.held;
        known.widen(cause, rootsGone);
    }

    /**
     * Adds to a tenant's part, unless the whole warmer is marked anyway.
     *
     * @param addition gives the number of rows that it added
     */
    void add(Tree tree, @Nullable String tenant, ToIntFunction<Pending.Part> addition) {
        Pending known = of(tree);
        if (known.whole != null) {
            return;
        }
        boolean hasTenants = tree.unit != null && tree.unit.hasTenants();
        int added = addition.applyAsInt(
                known.parts.computeIfAbsent(hasTenants ? tenant : null, absent -> new Pending.Part()));
        known.held += added;
        held += added;
        if (hasTenants && (tenant == null || requireNonNull(tree.unit).seesAllTenants(tenant))) {
            widen(tree, Probe.Cause.TENANT, false);
        } else if (held > capture.settings.maxChanges()) {
            widen(tree, Probe.Cause.OVERLOAD, false);
        }
    }

    /** The roots above this row are to be marked. */
    void touch(Node node, @Nullable String tenant, @Nullable Object id, Supplier<String> reason) {
        if (id != null) {
            add(node.tree, tenant, part -> {
                boolean added = part.rows
                        .computeIfAbsent(node, absent -> new HashSet<>())
                        .add(id);
                if (added) {
                    part.explain(node, id, reason);
                }
                return added ? 1 : 0;
            });
        }
    }

    /** This key has lost its root. */
    void remove(Tree tree, @Nullable String tenant, @Nullable Object key) {
        if (isWidened(tree)) {
            of(tree).rootsGone = true;
        } else if (key != null) {
            add(tree, tenant, part -> part.gone.add(key) ? 1 : 0);
        }
    }

    void inserts(TableState table) {
        // A transaction that was doomed before its first write has no callback, and commits no row.
        if ((!transactional || transaction != null) && insertedInto.add(table)) {
            table.openInserters.incrementAndGet();
            table.inserters.incrementAndGet();
        }
    }

    /** Call it before looking for rows that a write may find although the look doesn't. */
    void expectNoInserts(TableState table) {
        long inserters = table.inserters.get();
        boolean others = table.openInserters.get() > (insertedInto.contains(table) ? 1 : 0);
        expected.put(table, others || !capture.settings.trustVersions() ? -1 : inserters);
    }

    void expectNothing(TableState table) {
        expected.remove(table);
    }

    /** Whether another transaction may have inserted a row between that look and the write. */
    boolean mayHaveMetInsert(TableState table) {
        Long inserters = expected.get(table);
        return inserters != null && inserters != table.inserters.get();
    }

    @Override
    public void beforeCompletion() {
        outer = COMPLETING.get();
        COMPLETING.set(this);
    }

    /** A user's callback may run after the commit but before ours, and must read that transaction's writes too. */
    static void finishCommitted() {
        for (Changes changes = COMPLETING.get(); changes != null; changes = changes.outer) {
            try {
                if (changes.transaction != null && changes.transaction.getStatus() == Status.STATUS_COMMITTED) {
                    changes.finish(true);
                }
            } catch (SystemException e) {
                LOG.debug("A transaction's status is unknown, so its own callback will finish it", e);
            }
        }
    }

    /** An outcome that is in doubt counts as a commit. */
    @Override
    public void afterCompletion(int status) {
        if (COMPLETING.get() == this) {
            COMPLETING.set(outer);
        }
        finish(status != Status.STATUS_ROLLEDBACK && status != Status.STATUS_ROLLING_BACK);
    }

    private void finish(boolean committed) {
        if (!finished.compareAndSet(false, true)) {
            return;
        }
        try {
            insertedInto.forEach(table -> table.openInserters.decrementAndGet());
            if (committed) {
                widenWhereOvertaken();
                capture.publish(this);
            }
        } catch (Throwable e) {
            LOG.error(
                    "Samovar could not mark the values that a transaction changed. They may be stale until their freshFor ends.",
                    e);
        }
    }

    private void widenWhereOvertaken() {
        List<Tree> trees = capture.watches().trees;
        for (int i = atFirstWrite.trees.size(); i < trees.size(); i++) {
            widen(trees.get(i), Probe.Cause.RECOVERY, true);
        }
        for (EntityWatch watch : trusted) {
            if (!capture.trusts(watch)) {
                watch.targets.forEach(target -> widen(
                        target.node().tree, Probe.Cause.STATEMENT, target.node().isRoot()));
            }
        }
    }
}
