package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.graph.Walk;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Turns a committed transaction's changes into marks, while the writer waits for a bounded time.
 *
 * <p>The walk runs on another thread, so that neither a slow query nor an empty connection pool can hold the writer up.
 * If it doesn't end in time, the warmers that it was for are marked whole.
 */
public final class Publisher {
    private static final Logger LOG = Logger.getLogger(Publisher.class);

    private record Connection(Unit unit, @Nullable String tenant) {}

    private record Task(Tree tree, @Nullable String tenant, Pending.Part part) {}

    /** @param whole set if the keys couldn't be told */
    private record Found(Set<Object> changed, Set<Object> gone, Probe.@Nullable Cause whole) {}

    private final CaptureSettings settings;
    private final Executor walkers;
    private final Timers timers;
    private final InFlightCounter inFlight;
    private final AtomicBoolean warned = new AtomicBoolean();

    /** @param timers real time, since it bounds a writer's wait */
    public Publisher(CaptureSettings settings, Executor walkers, Timers timers, InFlightCounter inFlight) {
        this.settings = settings;
        this.walkers = walkers;
        this.timers = timers;
        this.inFlight = inFlight;
    }

    /** Tells, perhaps after it has returned, whether every mark reached the store. */
    CompletableFuture<Boolean> publish(Changes changes) {
        List<CompletableFuture<Boolean>> outstanding = new ArrayList<>();
        List<CompletableFuture<Boolean>> awaited = new ArrayList<>();
        BiConsumer<Spec, CompletableFuture<Boolean>> add = (spec, marked) -> {
            if (!Futures.isTrue(marked)) {
                outstanding.add(marked);
                if (spec.readYourWrites) {
                    awaited.add(marked);
                }
            }
        };
        Map<Connection, List<Task>> walks = new LinkedHashMap<>();
        changes.cleared.forEach((dependent, clearings) -> clearings.forEach(clearing ->
                add.accept(dependent.spec(), clearing.get().thenApply(result -> !Boolean.FALSE.equals(result)))));
        changes.pending.forEach((tree, pending) -> {
            if (pending.whole != null) {
                add.accept(tree.spec(), tree.dependent.markAll(pending.whole, pending.rootsGone));
            }
            pending.parts.forEach((tenant, part) -> {
                Task task = new Task(tree, tenant, part);
                if (part.needsQueries(tree)) {
                    walks.computeIfAbsent(
                                    new Connection(requireNonNull(tree.unit), tenant), absent -> new ArrayList<>())
                            .add(task);
                } else {
                    add.accept(
                            tree.spec(),
                            mark(task, found(task, part.rows.getOrDefault(tree.top(), Set.of()), Set.of(), null)));
                }
            });
        });
        walks.forEach((connection, tasks) -> {
            CompletableFuture<Map<Task, Found>> walked = walk(connection, tasks);
            tasks.forEach(task -> add.accept(
                    task.tree.spec(),
                    walked.thenCompose(
                            found -> mark(task, found.getOrDefault(task, widened(Probe.Cause.WALK_FAILED))))));
        });
        if (outstanding.isEmpty()) {
            return completedFuture(true);
        }
        CompletableFuture<Boolean> delivered = Futures.list(outstanding).thenApply(results -> !results.contains(false));
        inFlight.track(delivered);
        if (!delivered.isDone() && Threads.mayBlock()) {
            // Once for the walk, and once for the store.
            Futures.succeeds(Futures.all(awaited), settings.commitWait().multipliedBy(2));
        }
        return delivered;
    }

    private CompletableFuture<Map<Task, Found>> walk(Connection connection, List<Task> tasks) {
        CompletableFuture<Map<Task, Found>> walked = new CompletableFuture<>();
        Futures.always(walked, timers.after(settings.commitWait(), () -> giveUp(walked, null)));
        try {
            walkers.execute(() -> {
                try {
                    walked.complete(find(connection, tasks));
                } catch (Throwable e) {
                    giveUp(walked, e);
                }
            });
        } catch (RejectedExecutionException e) {
            giveUp(walked, e);
        }
        return walked;
    }

    private void giveUp(CompletableFuture<Map<Task, Found>> walked, @Nullable Throwable failure) {
        if (walked.complete(Map.of())) {
            LOG.log(
                    warned.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                    "Samovar could not find the roots of a commit within quarkus.samovar.commit-wait, and marks whole warmers instead."
                            + " Look for an exhausted connection pool, or a foreign key without an index.",
                    failure);
        }
    }

    private Map<Task, Found> find(Connection connection, List<Task> tasks) {
        // The user's function takes a connection of its own, so it runs before the walk holds one.
        Map<Task, Optional<Set<Object>>> byUser = new HashMap<>();
        tasks.forEach(task -> byUser.put(
                task,
                task.part.forUser.isEmpty()
                        ? Optional.of(Set.of())
                        : task.tree.dependent.keysFor(task.tenant, task.part.forUser)));
        return connection.unit.withConnection(connection.tenant, rows -> {
            Walk walk = new Walk(rows, Math.max(settings.maxChanges(), settings.maxRoots()));
            Map<Task, Found> found = new HashMap<>();
            byUser.forEach((task, keys) ->
                    found.put(task, keys.isEmpty() ? widened(Probe.Cause.ALSO_ON) : find(task, walk, keys.get())));
            return found;
        });
    }

    private Found find(Task task, Walk walk, Set<Object> byUser) {
        Pending.Part part = task.part;
        Map<Node, Set<Object>> rows = new HashMap<>();
        part.rows.forEach((node, ids) -> rows.put(node, new HashSet<>(ids)));
        for (Map.Entry<Node, Map<Object, List<Object>>> links : part.links.entrySet()) {
            Set<Object> ends = walk.relinked(requireNonNull(links.getKey().link), links.getValue());
            if (ends == null) {
                return widened(Probe.Cause.OVERLOAD);
            }
            rows.computeIfAbsent(links.getKey().parent, absent -> new HashSet<>())
                    .addAll(ends);
        }
        Set<Object> deleted = new HashSet<>();
        for (Map.Entry<Node, Set<Object>> reported : part.reported.entrySet()) {
            Set<Object> missing = walk.missing(requireNonNull(reported.getKey().entity), reported.getValue());
            if (reported.getKey().parent == null) {
                deleted.addAll(missing);
            } else if (!missing.isEmpty()) {
                // Its links went with it.
                return widened(Probe.Cause.CHANGED);
            }
        }
        Set<Object> reached = walk.up(task.tree, rows);
        if (reached == null) {
            return widened(Probe.Cause.OVERLOAD);
        }
        Found found = found(task, reached, deleted, walk);
        found.changed.addAll(byUser);
        return found;
    }

    private static Found widened(Probe.Cause cause) {
        return new Found(new HashSet<>(), Set.of(), cause);
    }

    private Found found(Task task, Set<Object> reached, Set<Object> deleted, @Nullable Walk walk) {
        Tree tree = task.tree;
        try {
            Set<Object> changed = tree.keys(reached);
            Set<Object> gone = tree.keys(task.part.gone);
            deleted.forEach(tuple -> gone.add(tree.key(tuple)));
            if (tree.dependent.probe().tracesMarks()) {
                explain(task, changed, gone, walk);
            }
            return new Found(changed, gone, null);
        } catch (RuntimeException e) {
            LOG.debug(tree.spec().message("a root's key could not be read"), e);
            return widened(Probe.Cause.WALK_FAILED);
        }
    }

    /** Walks again from each change alone, to tell which one reached which key. */
    private static void explain(Task task, Set<Object> changed, Set<Object> gone, @Nullable Walk walk) {
        Tree tree = task.tree;
        Map<Object, String> reasons = new LinkedHashMap<>();
        for (Pending.Reason reason : task.part.reasons) {
            Set<Object> tuples =
                    walk == null ? Set.of(reason.id()) : walk.up(tree, Map.of(reason.node(), Set.of(reason.id())));
            String text = reason.text()
                    + (reason.node().path.isEmpty() || reason.text().contains("→") ? "" : " → " + reason.node().path);
            Objects.requireNonNullElse(tuples, Set.of()).forEach(tuple -> reasons.putIfAbsent(tree.key(tuple), text));
        }
        changed.forEach(key -> reasons.putIfAbsent(key, "a link or one of many changes"));
        gone.forEach(key -> reasons.put(key, "evicted: its root or key is gone"));
        reasons.forEach(tree.dependent.probe()::marked);
    }

    private CompletableFuture<Boolean> mark(Task task, Found found) {
        Dependent dependent = task.tree.dependent;
        if (found.whole == null && found.changed.size() + found.gone.size() <= settings.maxRoots()) {
            return dependent.mark(task.tenant, found.changed, found.gone);
        }
        boolean rootsGone = !task.part.gone.isEmpty()
                || task.part.reported.keySet().stream().anyMatch(Node::isRoot);
        return dependent.markAll(Objects.requireNonNullElse(found.whole, Probe.Cause.OVERLOAD), rootsGone);
    }
}
