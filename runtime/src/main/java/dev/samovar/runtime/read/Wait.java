package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.fill.Call;
import dev.samovar.runtime.fill.Filler;
import dev.samovar.runtime.fill.Outcome;
import dev.samovar.runtime.fill.Waiter;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The freshness policy for one read that found no fresh value. */
final class Wait {
    /** Lets a worker pick up the fill before a caller whose timeout is 0 concludes that it is starved. */
    private static final Duration MIN_PATIENCE = Duration.ofMillis(50);

    final Waiter waiter;
    final CompletableFuture<Served> served = new CompletableFuture<>();

    private final Filler filler;
    private final Policy policy;
    private final EntryKey key;
    private final @Nullable Entry stale;
    private final boolean forValue;
    private final AtomicReference<Runnable> cancelWatch = new AtomicReference<>(() -> {});

    Wait(Filler filler, EntryKey key, @Nullable Call call, LookupResult look, long arrival, boolean forValue) {
        this.filler = filler;
        this.policy = filler.policy;
        this.key = key;
        this.stale = policy.mustRevalidate() ? null : look.entry();
        this.forValue = forValue;
        this.waiter = new Waiter(key, call, look, arrival);
    }

    /** Call it once the waiter has joined. */
    void start(boolean holdsConnection) {
        if (stale != null && policy.staleIfError()) {
            filler.flights.mask(waiter);
        }
        if (stale != null
                && policy.timeout().isZero()
                && (filler.flights.leave(waiter, true) || !filler.spec.inCaller)) {
            served.complete(Served.of(stale, Probe.Read.STALE));
            return;
        }
        Futures.then(waiter.outcome, (outcome, never) -> ended(outcome));
        if (served.isDone()) {
            return;
        }
        after(policy.fillLimit(), this::overdue);
        if (stale != null) {
            after(
                    policy.timeout(),
                    () -> fallBack(fallback -> {
                        if (fallback != null && filler.flights.leave(waiter, true)) {
                            served.complete(fallback);
                        } else if (holdsConnection) {
                            watchForStarvation();
                        }
                    }));
        } else if (holdsConnection) {
            watchLater();
        }
        Futures.always(served, () -> requireNonNull(cancelWatch.get()).run());
    }

    private void after(Duration delay, Runnable task) {
        Futures.always(served, filler.workshop.timers().after(delay, task));
    }

    private void ended(Outcome outcome) {
        Throwable failure = outcome.failure();
        if (outcome.entry() != null) {
            served.complete(Served.of(outcome.entry(), Probe.Read.MISS));
        } else if (failure == null) {
            served.complete(Served.RUN_YOURSELF);
        } else if (stale != null && policy.staleIfError()) {
            fallBack(fallback -> served.complete(fallback != null ? fallback : Served.failed(failure)));
        } else {
            served.complete(Served.failed(failure));
        }
    }

    /** Looks again, because the stale value may have been evicted or grown too old during the wait. */
    private void fallBack(Consumer<@Nullable Served> action) {
        Futures.then(filler.region.lookUp(List.of(key), forValue), (looks, never) -> {
            Entry entry = looks.get(0).entry();
            action.accept(
                    entry == null ? null : Served.of(entry, looks.get(0).fresh() ? Probe.Read.MISS : Probe.Read.STALE));
        });
    }

    private void watchLater() {
        Duration patience = policy.timeout().compareTo(MIN_PATIENCE) < 0 ? MIN_PATIENCE : policy.timeout();
        cancelWatch.set(filler.workshop.timers().after(patience, this::watchForStarvation));
    }

    /** The caller may hold the very connection, or be the very worker, that its fill is waiting for. */
    private void watchForStarvation() {
        if (waiter.isStarved() && filler.flights.leave(waiter, false)) {
            served.complete(Served.RUN_YOURSELF);
        } else if (!served.isDone()) {
            watchLater();
        }
    }

    /** A fill that has begun has a time limit of its own, which also frees the key. */
    private void overdue() {
        if (!waiter.isFilling() && filler.flights.leave(waiter, false)) {
            served.complete(Served.failed(filler.overdue(key)));
        }
    }
}
