package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.ReaderContext;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.fill.queue.Waiter;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One read that found no fresh value. It decides whether to wait for the fill, take the stale value, or fill by itself. */
final class PendingRead {
    /** Lets a worker pick up the fill before a caller whose timeout is 0 concludes that it is starved. */
    private static final Duration MIN_PATIENCE = Duration.ofMillis(50);

    private final Waiter waiter;
    private final CompletableFuture<ReadResult> served = new CompletableFuture<>();

    private final CacheContext context;
    private final SingleFlight flights;
    private final Policy policy;
    private final EntryKey key;
    private final @Nullable Entry stale;
    private final boolean forValue;
    private volatile boolean holdsConnection;
    private final AtomicReference<Runnable> cancelWatch = new AtomicReference<>(() -> {});

    PendingRead(
            CacheContext context,
            SingleFlight flights,
            EntryKey key,
            @Nullable MethodCall call,
            LookupResult lookup,
            long arrival,
            boolean forValue) {
        this.context = context;
        this.flights = flights;
        this.policy = context.policy();
        this.key = key;
        this.stale = policy.mustRevalidate() ? null : lookup.entry();
        this.forValue = forValue;
        this.waiter = Waiter.reader(
                new FillRequest(key, call),
                lookup,
                arrival,
                ReaderContext.capture(
                        context.caller().isActive(), context.services().tracing()));
    }

    Waiter waiter() {
        return waiter;
    }

    CompletableFuture<ReadResult> result() {
        return served;
    }

    /**
     * Call it once the waiter has joined.
     *
     * @param mayTakeOver whether the caller can run the fill so that its value is stored
     */
    void start(boolean holdsConnection, boolean mayTakeOver) {
        this.holdsConnection = holdsConnection;
        if (stale != null && policy.staleIfError()) {
            flights.hideFailureBehindStale(waiter);
        }
        if (stale != null
                && policy.timeout().isZero()
                && (flights.leave(waiter, true) || !context.spec().runsInCaller())) {
            served.complete(ReadResult.of(stale, CacheListener.Read.STALE));
            return;
        }
        Futures.then(waiter.result(), (outcome, never) -> ended(outcome));
        if (served.isDone()) {
            return;
        }
        if (stale == null && mayTakeOver && flights.takeOver(waiter)) {
            return;
        }
        after(policy.fillLimit(), this::overdue);
        if (stale != null) {
            after(
                    policy.timeout(),
                    () -> fallBack(fallback -> {
                        if (fallback != null && flights.leave(waiter, true)) {
                            served.complete(fallback);
                        } else if (holdsConnection) {
                            watchForStarvation();
                        }
                    }));
        } else if (holdsConnection || Threads.mayBlock()) {
            watchLater();
        }
        Futures.always(served, () -> requireNonNull(cancelWatch.get()).run());
    }

    private void after(Duration delay, Runnable task) {
        Futures.always(served, context.timers().after(delay, task));
    }

    private void ended(FillResult outcome) {
        Throwable failure = outcome.failure();
        if (outcome.entry() != null) {
            served.complete(
                    ReadResult.of(outcome.entry(), CacheListener.Read.MISS).provisionalIf(outcome.provisional()));
        } else if (failure == null) {
            served.complete(ReadResult.RUN_YOURSELF);
        } else if (stale != null && policy.staleIfError()) {
            fallBack(fallback -> served.complete(fallback != null ? fallback : ReadResult.failed(failure)));
        } else {
            served.complete(ReadResult.failed(failure).provisionalIf(outcome.provisional()));
        }
    }

    /** Looks again, because the stale value may have been evicted or grown too old during the wait. */
    private void fallBack(Consumer<@Nullable ReadResult> action) {
        Futures.then(context.region().lookUp(List.of(key), forValue), (lookups, never) -> {
            Entry entry = lookups.get(0).entry();
            action.accept(
                    entry == null
                            ? null
                            : ReadResult.of(
                                    entry,
                                    lookups.get(0).fresh() ? CacheListener.Read.MISS : CacheListener.Read.STALE));
        });
    }

    private void watchLater() {
        Duration patience = policy.timeout().compareTo(MIN_PATIENCE) < 0 ? MIN_PATIENCE : policy.timeout();
        cancelWatch.set(context.timers().after(patience, this::watchForStarvation));
    }

    /** Lets the caller run the fill if that is still waiting for a worker or a connection, since the caller may hold the last one. */
    private void watchForStarvation() {
        if (((holdsConnection && waiter.isWaitingForResource()) || waiter.isWaitingForBean())
                && flights.leave(waiter, false)) {
            served.complete(ReadResult.RUN_YOURSELF);
        } else if (!served.isDone()) {
            watchLater();
        }
    }

    /** Fails a read whose fill has not begun in time. A fill that has begun has a time limit of its own. */
    private void overdue() {
        if (!waiter.isFilling() && flights.leave(waiter, false)) {
            served.complete(ReadResult.failed(context.overdue(key)));
        }
    }
}
