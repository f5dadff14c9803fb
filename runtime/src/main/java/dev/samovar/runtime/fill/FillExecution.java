package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.fill.check.Unstorable;
import dev.samovar.runtime.fill.check.Verdict;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.reads.ReadSet;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One run of a batch of fills. It ends once: with values, with a failure, or at the time limit. */
final class FillExecution {
    private static final Logger LOG = Logger.getLogger(FillExecution.class);

    /** What all executions of one definition share. */
    record Parts(
            CacheContext context,
            FillInvoker invoker,
            SingleFlight flights,
            RootCheck roots,
            FillRetries retries,
            FilledValues values) {}

    private final Parts parts;
    private final CacheContext context;
    private final CacheListener listener;
    private final SingleFlight flights;
    private final Timers timers;
    private final FillScheduler.@Nullable Job job;
    private final Thread thread = Thread.currentThread();
    private final long startedAt;
    private final Runnable cancelLimit;
    private final AtomicBoolean settled = new AtomicBoolean();
    private final List<PendingFill> all;
    private volatile List<PendingFill> filling = List.of();
    /** Whether a fill that failed had read something unwatched. */
    private volatile boolean failedUnwatched;

    private boolean closed;

    FillExecution(Parts parts, List<PendingFill> all, FillScheduler.@Nullable Job job) {
        this.parts = parts;
        this.context = parts.context;
        this.listener = context.listener();
        this.flights = parts.flights;
        this.timers = context.timers();
        this.startedAt = timers.nanos();
        this.all = all;
        this.job = job;
        this.cancelLimit = timers.after(context.policy().fillLimit(), this::timeOut);
    }

    /** Starts one asynchronous fill, and closes this execution when that ends. */
    void start(PendingFill fill) {
        filling = List.of(fill);
        Futures.then(parts.invoker.start(fill.key(), fill.call()), (value, failure) -> {
            if (failure == null) {
                store(Collections.singletonList(value), key -> keyHolds(key, fill.call()), Verdict.FRESH);
            } else {
                fail(failure);
            }
            close();
        });
    }

    /** Whether the arguments still give this key. A caller may have changed them since. */
    private static boolean keyHolds(EntryKey key, @Nullable MethodCall call) {
        return call != null
                ? call.matchesKey().test(call.arguments())
                : key.variant() == null || key.variant().intact().getAsBoolean();
    }

    /**
     * Runs the user's code, and stores the values.
     *
     * @param isolated whether to open a scope of its own, or else to use the caller's transaction
     * @param storable false if the values are only for the readers who wait
     */
    void fill(List<PendingFill> batch, boolean isolated, boolean storable) throws Exception {
        filling = batch;
        List<EntryKey> keys = batch.stream().map(fill -> fill.key()).toList();
        MethodCall given = batch.get(0).call() != null
                ? batch.get(0).call()
                : context.keys().callFor(keys.get(0));
        List<@Nullable Object> arguments = given == null ? List.of() : given.arguments();
        FillDependencies.Check check = (isolated ? context.dependencies() : FillDependencies.NONE).begin();
        List<@Nullable Object> values;
        Predicate<EntryKey> stores;
        ReadSet reads = ReadSet.NONE;
        try (FillScope scope = isolated ? context.openScope(batch, true) : null) {
            MethodCall call = given;
            boolean loaded = true;
            if (call != null && isolated) {
                List<@Nullable Object> reloaded = context.entities().reload(call.arguments());
                loaded = reloaded != null;
                call = reloaded == null ? call : new MethodCall(call.function(), reloaded, call.matchesKey());
            }
            if (isolated && !(loaded && keyHolds(keys.get(0), call))) {
                settle(() -> releaseAnd(() -> flights.end(batch, i -> FillResult.NOTHING)));
                return;
            }
            try {
                values = parts.invoker.values(keys, call, stack -> batch.forEach(fill -> fill.entered(stack)));
            } catch (Exception e) {
                failedUnwatched = scope != null && !check.wasWatched(keys, arguments, scope.reads());
                throw scope == null ? e : scope.explain(e);
            } finally {
                batch.forEach(PendingFill::left);
            }
            if (scope != null) {
                scope.finish(values);
                reads = scope.reads();
            } else {
                context.entities().loadLazyCollections(values);
            }
            boolean holds =
                    storable && (isolated || !context.caller().changedAnything()) && keyHolds(keys.get(0), call);
            stores = key -> holds;
            if (scope != null) {
                scope.succeed();
            }
        }
        store(
                values,
                stores,
                values.get(0) instanceof Unstorable ? Verdict.UNSTORED : check.judge(keys, arguments, reads));
    }

    private void store(List<@Nullable Object> values, Predicate<EntryKey> stores, Verdict verdict) {
        settle(() -> {
            long now = timers.nanos();
            listener.filled(true, now - startedAt);
            if (verdict.kind() == Verdict.Kind.ONE_BY_ONE) {
                releaseAnd(() -> flights.requeue(filling, true));
                return;
            }
            List<CompletableFuture<FillResult>> puts = new ArrayList<>();
            for (int i = 0; i < filling.size(); i++) {
                PendingFill fill = filling.get(i);
                puts.add(parts.values.store(fill, values.get(i), stores.test(fill.key()), verdict));
                Long markedAt = fill.markedAt();
                if (markedAt != null) {
                    listener.caughtUp(now - markedAt);
                }
            }
            Futures.then(
                    Futures.list(puts),
                    (results, failure) ->
                            flights.end(filling, i -> failure == null ? results.get(i) : FillResult.failed(failure)));
        });
    }

    void fail(Throwable failure) {
        settle(() -> {
            listener.filled(false, timers.nanos() - startedAt);
            if (filling.size() > 1) {
                // One key may be at fault, and the others' readers must not get its exception.
                releaseAnd(() -> flights.requeue(filling, true));
                return;
            }
            List<PendingFill> failed = filling.isEmpty() ? all : filling;
            List<PendingFill> unseen = parts.retries.unseen(failed, failure, job != null);
            releaseAnd(() -> parts.retries.end(failed, unseen, failure, failedUnwatched));
        });
    }

    private void timeOut() {
        settle(() -> {
            listener.filled(false, timers.nanos() - startedAt);
            synchronized (this) {
                if (job != null && !closed) {
                    thread.interrupt();
                    job.release();
                }
            }
            List<PendingFill> failed = filling.isEmpty() ? all : filling;
            releaseAnd(() -> parts.retries.end(
                    failed,
                    parts.retries.unseen(failed, null, false),
                    context.overdue(failed.get(0).key()),
                    false));
        });
    }

    private void releaseAnd(Runnable then) {
        Futures.always(
                Futures.all(filling.stream().map(fill -> fill.lease().release()).toList()), then);
    }

    private void settle(Runnable ending) {
        if (settled.compareAndSet(false, true)) {
            cancelLimit.run();
            try {
                ending.run();
            } catch (RuntimeException | Error e) {
                flights.end(all, i -> FillResult.failed(e));
                LOG.error(context.spec().message("a fill could not be finished."), e);
            }
        }
    }

    synchronized void close() {
        closed = true;
        cancelLimit.run();
    }
}
