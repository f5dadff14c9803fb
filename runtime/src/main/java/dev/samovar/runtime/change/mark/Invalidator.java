package dev.samovar.runtime.change.mark;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.UnwatchedTables;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DefinitionChanges;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns a committed transaction's changes into marks, while the writer waits for a bounded time.
 *
 * <p>The walk runs on another thread, so that neither a slow query nor an empty connection pool can hold the writer up.
 * If it doesn't end in time, the warmers that it was for are marked whole.
 */
public final class Invalidator {

    private final ChangeLimits limits;
    private final NoteBoard board;
    private final Tracing tracing;
    private final Walks walks;
    private final Executor walkers;
    private final Timers timers;
    private final InFlightCounter inFlight;
    private final Supplier<@Nullable CompletableFuture<Boolean>> learnedElsewhere;

    /**
     * @param timers real time, since it bounds a writer's wait
     * @param busy whether the application has no time to spare
     * @param learnedElsewhere starts to fetch what other nodes have learned, and tells whether that worked; it gives null if
     *     there can be nothing
     */
    public Invalidator(
            ChangeLimits limits,
            NoteBoard board,
            Executor walkers,
            Timers timers,
            InFlightCounter inFlight,
            Tracing tracing,
            BooleanSupplier busy,
            Supplier<@Nullable CompletableFuture<Boolean>> learnedElsewhere) {
        this.learnedElsewhere = learnedElsewhere;
        this.limits = limits;
        this.board = board;
        this.tracing = tracing;
        this.walks = new Walks(limits, walkers, timers, tracing, busy);
        this.walkers = walkers;
        this.timers = timers;
        this.inFlight = inFlight;
    }

    /**
     * Marks what the changes affect. Call it after they are committed.
     *
     * @return whether every mark reached the store; it may complete after this method has returned
     */
    public CompletableFuture<Boolean> publish(ChangeSet changes) {
        return publish(changes, changes.wroteAnything() ? learnedElsewhere.get() : null);
    }

    /** As {@link #publish(ChangeSet)}, for a commit of nothing else. Its change set is asked for only if a dependency may have appeared. */
    public CompletableFuture<Boolean> publish(UnwatchedTables write, Supplier<ChangeSet> changes) {
        CompletableFuture<Boolean> news = learnedElsewhere.get();
        return news == null && write.isCurrent() ? completedFuture(true) : publish(changes.get(), news);
    }

    private CompletableFuture<Boolean> publish(ChangeSet changes, @Nullable CompletableFuture<Boolean> news) {
        if (news == null && changes.isEmpty()) {
            return completedFuture(true);
        }
        boolean awaitsNotes = mayBeAwaited(changes);

        Object trace = tracing.current();
        CompletableFuture<Marks> marks =
                changes.exchangeNotes(board).thenApply(exchanged -> traced(trace, () -> mark(changes, news, trace)));
        CompletableFuture<Boolean> delivered = marks.thenCompose(Marks::delivered);
        if (!delivered.isDone()) {
            inFlight.track(delivered);
            if (Threads.mayBlock() && (awaitsNotes || marks.isDone())) {
                Futures.succeeds(
                        marks.thenCompose(Marks::awaited), limits.commitWait().multipliedBy(2));
            }
        }
        return delivered;
    }

    /** Until the notes are exchanged, a change set that affects nothing may come to affect any definition. */
    private static boolean mayBeAwaited(ChangeSet changes) {
        for (InvalidationTarget target : changes.evictions().keySet()) {
            if (target.spec().readYourWrites()) {
                return true;
            }
        }
        for (DependencyTree tree : changes.affected().isEmpty()
                ? changes.index().trees()
                : changes.affected().keySet()) {
            if (tree.spec().readYourWrites()) {
                return true;
            }
        }
        return false;
    }

    /** For a commit whose outcome is in doubt, and which may therefore reach the database only after its marks. */
    public void publishAgainLater(ChangeSet changes) {
        timers.after(
                limits.commitWait().multipliedBy(3),
                () -> Futures.always(
                        Futures.done().thenRunAsync(() -> Futures.always(publish(changes), () -> {}), walkers),
                        () -> {}));
    }

    /** @param awaited those that the commit waits for */
    private record Marks(CompletableFuture<Boolean> delivered, CompletableFuture<Void> awaited) {
        static final Marks NONE = new Marks(completedFuture(true), Futures.done());
    }

    private Marks mark(ChangeSet changes, @Nullable CompletableFuture<Boolean> news, @Nullable Object trace) {
        List<DependencyTree> trees = changes.index().trees();
        Map<DependencyTree, DefinitionChanges> affected = changes.affected();
        if (affected.isEmpty() && changes.evictions().isEmpty() && news == null) {
            return Marks.NONE;
        }
        List<CompletableFuture<Boolean>> outstanding = new ArrayList<>();
        List<CompletableFuture<Boolean>> awaited = new ArrayList<>();
        BiConsumer<CacheSpec, CompletableFuture<Boolean>> add = (spec, marked) -> {
            if (!Futures.isTrue(marked)) {
                outstanding.add(marked);
                if (spec.readYourWrites()) {
                    awaited.add(marked);
                }
            }
        };
        Map<Walks.Connection, List<KeyFinder.Task>> toWalk = new LinkedHashMap<>();
        changes.evictions()
                .forEach((target, evictions) -> evictions.forEach(eviction ->
                        add.accept(target.spec(), eviction.get().thenApply(result -> !Boolean.FALSE.equals(result)))));
        affected.forEach((tree, pending) -> {
            if (pending.wholeMarkCause() != null) {
                add.accept(tree.spec(), tree.target().markAll(pending.wholeMarkCause(), pending.rootsGone()));
            }
            pending.byTenant().forEach((tenant, part) -> {
                KeyFinder.Task task = new KeyFinder.Task(tree, tenant, part);
                if (part.needsQueries(tree) || tree.hasTextKey()) {
                    toWalk.computeIfAbsent(
                                    new Walks.Connection(requireNonNull(tree.database()), tenant),
                                    absent -> new ArrayList<>())
                            .add(task);
                } else {
                    add.accept(tree.spec(), walks.markWithoutWalk(task));
                }
            });
        });
        toWalk.forEach((connection, tasks) -> {
            List<CompletableFuture<Boolean>> marked = walks.walkAndMark(connection, tasks, trace);
            for (int i = 0; i < tasks.size(); i++) {
                add.accept(tasks.get(i).tree().spec(), marked.get(i));
            }
        });
        if (news != null) {
            CompletableFuture<Boolean> marked =
                    news.thenCompose(reached -> markMissed(changes).thenApply(all -> all && reached));
            outstanding.add(marked);
            if (trees.stream()
                    .anyMatch(tree -> tree.spec().learns() && tree.spec().readYourWrites())) {
                awaited.add(marked);
            }
        }
        return outstanding.isEmpty()
                ? Marks.NONE
                : new Marks(
                        Futures.list(outstanding).thenApply(results -> !results.contains(false)), Futures.all(awaited));
    }

    private CompletableFuture<Boolean> markMissed(ChangeSet changes) {
        Map<DependencyTree, Boolean> trees = changes.missed();
        return trees.isEmpty()
                ? completedFuture(true)
                : board.post(changes.notesForMissed())
                        .thenCompose(posted -> Futures.list(trees.entrySet().stream()
                                .map(missed ->
                                        missed.getKey().target().markAll(WholeMarkCause.RECOVERY, missed.getValue()))
                                .toList()))
                        .thenApply(results -> !results.contains(false));
    }

    /** Marks run on several threads, and their refills are linked to the commit's trace. */
    private <T> T traced(@Nullable Object trace, Supplier<T> marking) {
        try (Tracing.Span resumed = tracing.resume(trace)) {
            return marking.get();
        }
    }
}
