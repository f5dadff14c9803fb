package dev.samovar.runtime.change.mark;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DefinitionChanges;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Runs walks on other threads, and marks what they find. If one doesn't end in time, its warmers are marked whole.
 *
 * <p>Commits that arrive while a walk is running share the next one. That walk begins after all of them, so it serves each as its own
 * would, and a busy application asks the database once for many commits.
 */
final class Walks {
    private static final Logger LOG = Logger.getLogger(Walks.class);

    /** Few enough for one query, and for one commit's overload to widen few others. */
    private static final int MAX_SHARED_ROWS = 256;

    /** After this, a walk no longer waits for the one before it. */
    static final Duration MAX_QUEUE_TIME = Duration.ofMillis(20);

    /** The longest pause between walks while the application is busy, in which more commits join the next one. */
    static final Duration GATHERING_TIME = Duration.ofMillis(3);

    /** So many end the pause. Their walk costs each of them little, and more waiting writers would leave the processors idle. */
    static final int ENOUGH_COMMITS = 8;

    record Connection(Database database, @Nullable String tenant) {}

    /** The tasks of one walk, and whether each one's marks reached the store. */
    private static final class Batch {
        final Map<DependencyTree, KeyFinder.Task> tasks = new LinkedHashMap<>();
        final Map<DependencyTree, CompletableFuture<Boolean>> marked = new HashMap<>();
        final CompletableFuture<Map<KeyFinder.Task, KeyFinder.Found>> walked = new CompletableFuture<>();
        int rows;
        int commits;
    }

    /** One connection's shared walks. It exists while one is running. */
    private static final class Lane {
        int running;

        @Nullable
        Batch waiting;

        /** Completes when the next walk need wait for no further commit. */
        volatile CompletableFuture<Void> gathered = new CompletableFuture<>();
    }

    private final ChangeLimits limits;
    private final KeyFinder finder;
    private final Executor walkers;
    private final Timers timers;
    private final Tracing tracing;
    private final BooleanSupplier busy;
    private final Map<Connection, Lane> lanes = new HashMap<>();
    private final AtomicBoolean warned = new AtomicBoolean();

    Walks(ChangeLimits limits, Executor walkers, Timers timers, Tracing tracing, BooleanSupplier busy) {
        this.busy = busy;
        this.limits = limits;
        this.finder = new KeyFinder(limits);
        this.walkers = walkers;
        this.timers = timers;
        this.tracing = tracing;
    }

    CompletableFuture<Boolean> markWithoutWalk(KeyFinder.Task task) {
        return mark(task, finder.withoutQueries(task));
    }

    /** Returns for each task, in order, whether its marks reached the store. */
    List<CompletableFuture<Boolean>> walkAndMark(
            Connection connection, List<KeyFinder.Task> tasks, @Nullable Object trace) {
        int rows = 0;
        for (KeyFinder.Task task : tasks) {
            rows += task.part().isOnlyRows() && !task.tree().target().listener().tracesMarks()
                    ? task.part().rowCount()
                    : MAX_SHARED_ROWS;
        }
        if (rows >= MAX_SHARED_ROWS) {
            Batch own = new Batch();
            tasks.forEach(task -> add(own, task, trace));
            start(connection, own, null);
            return tasks.stream()
                    .map(task -> requireNonNull(own.marked.get(task.tree())))
                    .toList();
        }
        return share(connection, tasks, rows, trace);
    }

    private List<CompletableFuture<Boolean>> share(
            Connection connection, List<KeyFinder.Task> tasks, int rows, @Nullable Object trace) {
        List<CompletableFuture<Boolean>> marked = new ArrayList<>(tasks.size());
        Lane lane;
        Batch batch;
        boolean isFirst;
        boolean startsNow;
        CompletableFuture<Void> gathered;
        synchronized (this) {
            lane = lanes.computeIfAbsent(connection, absent -> new Lane());
            isFirst = lane.waiting == null;
            batch = lane.waiting == null ? new Batch() : lane.waiting;
            lane.waiting = batch;
            batch.rows += rows;
            gathered = ++batch.commits == ENOUGH_COMMITS ? lane.gathered : null;
            for (KeyFinder.Task task : tasks) {
                if (!batch.tasks.containsKey(task.tree())) {
                    add(batch, new KeyFinder.Task(task.tree(), task.tenant(), new DefinitionChanges.OfTenant()), trace);
                }
                requireNonNull(batch.tasks.get(task.tree())).part().addRowsOf(task.part());
                marked.add(requireNonNull(batch.marked.get(task.tree())));
            }

            startsNow = (lane.running == 0 || batch.rows >= MAX_SHARED_ROWS) && take(lane, batch);
        }
        if (startsNow) {
            start(connection, batch, lane);
        } else if (isFirst) {
            Futures.always(batch.walked, timers.after(MAX_QUEUE_TIME, () -> {
                if (take(lane, batch)) {
                    start(connection, batch, lane);
                }
            }));
        }
        if (gathered != null) {
            gathered.complete(null);
        }
        return marked;
    }

    /** Closes a batch to further commits. Returns false if it was closed before. */
    private synchronized boolean take(Lane lane, Batch batch) {
        boolean waits = lane.waiting == batch;
        if (waits) {
            lane.waiting = null;
            lane.running++;
            lane.gathered = new CompletableFuture<>();
        }
        return waits;
    }

    /** Ends a walk, and returns the batch that is to follow it. */
    private synchronized @Nullable Batch next(Connection connection, Lane lane) {
        Batch waiting = lane.waiting;
        lane.running--;
        if (waiting != null) {
            take(lane, waiting);
        } else if (lane.running == 0) {
            lanes.remove(connection);
        }
        return waiting;
    }

    private void add(Batch batch, KeyFinder.Task task, @Nullable Object trace) {
        CompletableFuture<Boolean> marked = batch.walked.thenCompose(found -> {
            try (Tracing.Span resumed = tracing.resume(trace)) {
                return mark(
                        task,
                        Objects.requireNonNullElseGet(
                                found.get(task), () -> KeyFinder.widened(WholeMarkCause.WALK_FAILED)));
            }
        });
        batch.tasks.put(task.tree(), task);
        batch.marked.put(task.tree(), marked);
    }

    /** The time limit begins here, when no further commit can join: a whole mark must come after each commit that it stands for. */
    private void limit(Batch batch) {
        Futures.always(batch.walked, timers.after(limits.commitWait(), () -> giveUp(batch, null)));
    }

    private void start(Connection connection, Batch first, @Nullable Lane lane) {
        limit(first);
        try {
            walkers.execute(() -> walk(connection, first, lane));
        } catch (RejectedExecutionException e) {
            for (Batch batch = first; batch != null; batch = lane == null ? null : next(connection, lane)) {
                giveUp(batch, e);
            }
        }
    }

    private void walk(Connection connection, Batch first, @Nullable Lane lane) {
        for (Batch batch = first; batch != null; ) {
            try {
                batch.walked.complete(
                        finder.find(connection.database, connection.tenant, List.copyOf(batch.tasks.values())));
            } catch (Throwable e) {
                giveUp(batch, e);
            }
            if (lane != null && busy.getAsBoolean()) {
                gatherAndGoOn(connection, lane);
                return;
            }
            batch = lane == null ? null : next(connection, lane);
            if (batch != null) {
                limit(batch);
            }
        }
    }

    private void gatherAndGoOn(Connection connection, Lane lane) {
        CompletableFuture<Void> gathered = lane.gathered;
        Futures.always(gathered, timers.after(GATHERING_TIME, () -> gathered.complete(null)));
        Futures.always(gathered, () -> {
            Batch following = next(connection, lane);
            if (following != null) {
                start(connection, following, lane);
            }
        });
    }

    private void giveUp(Batch batch, @Nullable Throwable failure) {
        if (batch.walked.complete(Map.of())) {
            LOG.log(
                    warned.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                    "Samovar could not find the roots of a commit within quarkus.samovar.commit-wait, and marks whole warmers instead."
                            + " Look for an exhausted connection pool, or a foreign key without an index.",
                    failure);
        }
    }

    private CompletableFuture<Boolean> mark(KeyFinder.Task task, KeyFinder.Found found) {
        InvalidationTarget target = task.tree().target();
        if (found.whole() == null && found.changed().size() + found.gone().size() <= limits.maxRoots()) {
            return target.mark(task.tenant(), found.changed(), found.gone());
        }
        boolean rootsGone = !task.part().gone().isEmpty()
                || task.part().maybeDeleted().keySet().stream().anyMatch(DependencyNode::isRoot);
        return target.markAll(Objects.requireNonNullElse(found.whole(), WholeMarkCause.OVERLOAD), rootsGone);
    }
}
