package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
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
            Function<@Nullable Object, Entry.@Nullable Rendered> renderer) {}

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
                store(Collections.singletonList(value), key -> keyHolds(key, fill.call()));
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
        List<@Nullable Object> values;
        Predicate<EntryKey> stores;
        try (FillScope scope = isolated ? context.openScope(batch) : null) {
            MethodCall call = batch.get(0).call();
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
            } finally {
                batch.forEach(PendingFill::left);
            }
            boolean holds = storable && keyHolds(keys.get(0), call);
            Set<Object> misspelt = parts.roots.misspelt(batch);
            stores = key -> holds && !misspelt.contains(key.subject());
            if (scope != null) {
                context.dependencies().check(keys, scope.finish(values));
                scope.succeed();
            } else {
                context.entities().loadLazyCollections(values);
            }
        }
        store(values, stores);
    }

    private void store(List<@Nullable Object> values, Predicate<EntryKey> stores) {
        settle(() -> {
            long now = timers.nanos();
            listener.filled(true, now - startedAt);
            List<CompletableFuture<Entry>> puts = new ArrayList<>();
            for (int i = 0; i < filling.size(); i++) {
                PendingFill fill = filling.get(i);
                Lease lease = fill.lease();
                Object value = values.get(i);
                puts.add(
                        stores.test(fill.key())
                                ? lease.put(value, parts.renderer.apply(value))
                                : lease.release().thenApply(released -> new Entry(value, null, now)));
                Long markedAt = fill.markedAt();
                if (markedAt != null) {
                    listener.caughtUp(now - markedAt);
                }
            }
            Futures.then(
                    Futures.list(puts),
                    (entries, failure) -> flights.end(
                            filling,
                            i -> failure == null ? FillResult.of(entries.get(i)) : FillResult.failed(failure)));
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
            List<PendingFill> unseen = parts.retries.unseen(failed, job != null);
            releaseAnd(() -> parts.retries.end(failed, unseen, failure));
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
                    parts.retries.unseen(failed, false),
                    context.overdue(failed.get(0).key())));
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
