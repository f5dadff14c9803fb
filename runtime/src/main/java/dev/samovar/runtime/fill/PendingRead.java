package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.shared.SharedRegion;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jboss.logging.MDC;
import org.jspecify.annotations.Nullable;

/**
 * One read that found no value which it could take at once. It asks the shared store, waits for another's fill or takes the stale
 * value, or else tells its caller to run the method. It blocks nothing, and runs none of the application's code.
 */
final class PendingRead {
    /** Lets a worker pick up the fill before a reader whose timeout is 0 concludes that none will. */
    private static final Duration MIN_PATIENCE = Duration.ofMillis(50);

    private static final long MAX_POLL_MILLIS = 50;
    private static final long FIRST_LOOK_AT_LOCKS_MILLIS = 5;

    /** What the caller does next. With no part set, it starts again, since its key may have grown or its flight has come to nothing.
     *
     * @param flight one that the caller must run and end
     */
    record Turn(
            @Nullable Served served,
            @Nullable Throwable failure,
            @Nullable Flight flight) {
        static final Turn AGAIN = new Turn(null, null, null);
        static final Turn UNCACHED = new Turn(null, null, null);
    }

    /** How a reader may wait.
     *
     * @param prefersWorker whether even a cold key goes to a worker, since the caller mustn't block for the method
     * @param patient false once it has waited in vain, so that it now runs the method itself
     */
    record Manner(boolean prefersWorker, boolean holdsConnection, boolean takesStale, boolean patient) {}

    final CompletableFuture<Turn> turn = new CompletableFuture<>();
    /** Completes when the turn is known, or the read has begun to wait for a fill. */
    final CompletableFuture<Void> placed = new CompletableFuture<>();

    private final CacheContext context;
    private final Policy policy;
    private final Timers timers;
    private final Call call;
    private final Manner manner;
    private final @Nullable Observation outer;
    private final @Nullable Object trace;
    private final Map<String, Object> logContext;
    private final Thread reader = Thread.currentThread();
    private final AtomicBoolean settled = new AtomicBoolean();
    private volatile SharedRegion.@Nullable Lease lease;
    private volatile @Nullable Flight awaited;
    private volatile @Nullable Entry seenStale;
    private volatile boolean waiting;
    private volatile Runnable cancelLockWatch = () -> {};
    private volatile long arrival = -1;
    private int polls;

    /** Call it on the caller's thread. */
    PendingRead(CacheContext context, Call call, Manner manner, @Nullable Observation outer) {
        this.context = context;
        this.policy = context.policy;
        this.timers = context.services.timers();
        this.call = call;
        this.manner = manner;
        this.outer = outer;
        boolean mayUseWorker = manner.prefersWorker || context.shared != null || context.find(call) != null;
        this.trace = mayUseWorker ? context.services.tracing().current() : null;
        this.logContext = manner.prefersWorker ? MDC.getMap() : Map.of();
    }

    PendingRead start() {
        Entry local = context.find(call);
        Nodes.Trust trust = context.trust();
        if (trust == Nodes.Trust.NONE) {
            settle(() -> new Turn(null, null, context.flights.trial(call.key())));
        } else if (trust == Nodes.Trust.ASK
                && ((local != null && local.isFresh(timers.nanos())) || runningFlight() != null)) {
            Futures.then(
                    context.services.nodes().catchUp(),
                    (current, never) -> guarded(current ? this::decide : () -> settle(() -> Turn.UNCACHED)));
        } else {
            decide();
        }
        return this;
    }

    /** A fault of Samovar's on another thread must not leave the caller waiting. */
    private void guarded(Runnable step) {
        try {
            step.run();
        } catch (RuntimeException e) {
            Logger.getLogger(PendingRead.class).debug(context.spec.message("a read failed, and runs uncached."), e);
            settled.set(true);
            turn.complete(Turn.UNCACHED);
            placed.complete(null);
        }
    }

    private @Nullable Flight runningFlight() {
        Flight flight = context.flights.of(call.key());
        return flight != null && flight.running ? flight : null;
    }

    private void decide() {
        Entry entry = context.find(call);
        boolean sharesFill = manner.patient && !context.isSolitary();
        if (entry != null && entry.isFresh(timers.nanos())) {
            serve(entry, waiting ? CacheListener.Read.MISS : CacheListener.Read.HIT);
        } else if (sharesFill) {
            share(entry);
        } else if (context.shared != null && lease == null) {
            look(context.shared, entry, false);
        } else {
            runOwn();
        }
    }

    /** With a shared store, a reader starts a fill only under its claim. */
    private void share(@Nullable Entry old) {
        Flight running = runningFlight();
        if (running != null
                && running.since != Commit.NOW
                && context.services
                                .log()
                                .firstMatch(
                                        old != null ? old.reads() : new Read[] {context.region.ownRead(call.key())},
                                        running.since)
                        != null) {
            context.flights.overtake(running);
            running = runningFlight();
        }
        SharedRegion.Lease known = lease;
        if (running != null || context.shared == null || (known != null && known.isHeld())) {
            arrival = arrival >= 0 ? arrival : context.services.log().position();
            seenStale = fallback();
            if (running != null) {
                await(running);
            } else {
                fill();
            }
        } else if (known == null) {
            look(context.shared, old, true);
        } else {
            poll();
        }
    }

    private void look(SharedEntries shared, @Nullable Entry stale, boolean claiming) {
        Futures.then(
                shared.look(call, claiming, stale == null ? 0 : stale.markedAt()),
                (looked, never) -> guarded(() -> {
                    lease = looked.lease();
                    if (settled.get()) {
                        releaseLease();
                    } else if (looked.lease() == null) {
                        settle(() -> Turn.UNCACHED);
                    } else {
                        decide();
                    }
                }));
    }

    /** Another node is filling the key. */
    private void poll() {
        if (startWaiting()) {
            context.services
                    .realTime()
                    .after(Duration.ofMillis(Math.min(MAX_POLL_MILLIS, 1L << Math.min(polls++, 8))), () -> {
                        if (!settled.get()) {
                            look(requireNonNull(context.shared), context.find(call), true);
                        }
                    });
        }
    }

    private void fill() {
        Repeat repeat =
                manner.prefersWorker || (seenStale != null && !isQuickerHere()) ? Repeat.of(context, call) : null;
        Flight flight = repeat == null ? null : context.flights.queue(forWorker(repeat));
        while (flight == null) {
            Flight own = context.flights.lead(call.key());
            if (own != null) {
                lead(own);
                return;
            }
            flight = context.flights.of(call.key());
        }
        await(flight);
    }

    /** With no time to spare, handing a quick fill to a worker would cost more than the stale value could save. */
    private boolean isQuickerHere() {
        return context.services.scheduler().isBusy()
                && context.fillNanos() > 0
                && context.fillNanos() < policy.timeout().toNanos() / 2;
    }

    private Flight forWorker(Repeat repeat) {
        Flight flight = new Flight(call.key());
        flight.repeat = repeat;
        flight.readerTrace = trace;
        flight.logContext = logContext;
        SharedRegion.Lease own = lease;
        if (own != null) {
            flight.leases.add(own);
        }
        return flight;
    }

    private void handOver(Flight flight) {
        SharedRegion.Lease own = lease;
        lease = null;
        if (own != null && !flight.leases.contains(own)) {
            flight.leases.add(own);
            if (flight.done.isDone()) {
                context.services.inFlight().track(own.release());
            }
        }
    }

    private void releaseLease() {
        SharedRegion.Lease own = lease;
        if (own != null) {
            context.services.inFlight().track(own.release());
        }
    }

    private void await(Flight flight) {
        handOver(flight);
        awaited = flight;
        boolean wasReady = flight.held;
        List<String> cycle = outer == null ? null : cycle(outer, flight);
        if (cycle != null) {
            settle(() -> new Turn(null, cycleFault(context.spec, cycle), null));
        } else if (startWaiting()) {
            flight.awaited |= !(policy.staleIfError() && fallback() != null);
            if (wasReady && manner.holdsConnection) {
                Futures.always(turn, context.services.realTime().after(MIN_PATIENCE, this::runOwn));
            }
            // A watch takes no stale value, and has no thread of its own.
            if (manner.takesStale) {
                watchLocks(flight, FIRST_LOOK_AT_LOCKS_MILLIS, false);
            }
            Futures.then(flight.done, (outcome, never) -> guarded(() -> ended(flight, outcome, wasReady)));
        }
    }

    /** A reader that holds a lock which the fill needs would wait in vain. One look isn't enough, since any thread blocks now and then. */
    private void watchLocks(Flight flight, long millis, boolean wasBlocked) {
        cancelLockWatch = context.services.realTime().after(Duration.ofMillis(millis), () -> {
            Flight working = flight.held ? context.verifier.trial() : flight;
            boolean blocked = working != null && working.isBlockedBy(reader);
            if (blocked && wasBlocked) {
                guarded(this::runOwn);
            } else if (!settled.get()) {
                watchLocks(
                        flight, blocked ? FIRST_LOOK_AT_LOCKS_MILLIS : Math.min(MAX_POLL_MILLIS, 2 * millis), blocked);
            }
        });
    }

    /** Each fill says what it waits for before it looks, so of two that close a cycle at once, at least one sees it. */
    private static @Nullable List<String> cycle(Observation waiter, Flight first) {
        waiter.awaits(first);
        List<String> names = new ArrayList<>();
        for (Flight flight = first; flight != null && names.size() < Flight.MAX_NESTING; ) {
            Observation fill = flight.observation;
            if (fill == null || fill.isClosed()) {
                return null;
            }
            names.add(fill.spec().name() + " " + flight.key);
            if (fill == waiter) {
                names.add(names.get(0));
                return names;
            }
            flight = (Flight) fill.awaited();
        }
        return null;
    }

    static SamovarException cycleFault(CacheSpec spec, List<String> names) {
        return spec.fault("its fill needs its own value: " + String.join(" -> ", names)
                + ". Break the cycle, or build the shared part in a plain method.");
    }

    /** Starts the clocks, the first time. Returns false if the read doesn't wait after all. */
    private boolean startWaiting() {
        if (waiting) {
            return true;
        }
        Entry seen = seenStale;
        Entry stale = seen != null && !seen.isGone() ? seen : fallback();
        if (stale != null && policy.timeout().isZero()) {
            serveFallback(stale);
            return false;
        }
        Semaphore permits = context.services.waiting();
        if (!permits.tryAcquire()) {
            if (stale != null) {
                serveFallback(stale);
            } else {
                runOwn();
            }
            return false;
        }
        waiting = true;
        Futures.always(turn, permits::release);
        Futures.always(turn, timers.after(policy.fillLimit(), this::overdue));
        if (stale != null || manner.holdsConnection) {
            Futures.always(
                    turn,
                    timers.after(
                            stale != null ? policy.timeout() : Collections.max(List.of(policy.timeout(), MIN_PATIENCE)),
                            this::timedOut));
        }
        placed.complete(null);
        return true;
    }

    private @Nullable Entry fallback() {
        Entry entry =
                manner.takesStale && !policy.mustRevalidate() && !context.isSolitary() ? context.find(call) : null;
        return entry != null && entry.isFallback(timers.nanos(), policy.staleFor()) ? entry : null;
    }

    /** It looks again, because the stale value may have been evicted or grown too old during the wait. */
    private void timedOut() {
        Entry stale = fallback();
        Flight flight = awaited;
        if (manner.holdsConnection && (stale == null || (flight != null && flight.isStarved()))) {
            runOwn();
        } else if (stale != null) {
            if (flight != null) {
                flight.awaited = false;
            }
            serveFallback(stale);
        }
    }

    /** A worker's fill has a limit of its own. A caller's is never interrupted, but the key is freed for another. */
    private void overdue() {
        Flight flight = awaited;
        if (flight == null || !flight.running) {
            runOwn();
        } else if (!flight.onWorker) {
            context.flights.overtake(flight);
            if (context.flights.of(call.key()) == flight) {
                runOwn();
            } else {
                settle(() -> Turn.AGAIN);
            }
        }
    }

    private void ended(Flight flight, Outcome outcome, boolean wasReady) {
        Entry entry = outcome.entry();
        Match match = outcome.match();
        Throwable failure = outcome.failure();
        Entry stale = failure != null && policy.staleIfError() ? fallback() : null;
        if (outcome.isRefused(policy)) {
            runOwn();
        } else if (!outcome.isFor(call)) {
            settle(() -> Turn.AGAIN);
        } else if (entry != null && (match == null || match.position() > arrival)) {
            serve(entry, wasReady ? CacheListener.Read.HIT : CacheListener.Read.MISS);
        } else if (stale != null) {
            serveFallback(stale);
        } else if (failure == null || !flight.onWorker || wasOvertaken(flight)) {
            // A caller's failure may be its own, as when it is interrupted.
            settle(() -> Turn.AGAIN);
        } else if (call.key().inputs().isEmpty()
                && (outcome.fill() == null || outcome.fill().inputs().isEmpty())) {
            settle(() -> new Turn(null, failure, null));
        } else {
            // A worker has only a likeness of its caller's inputs, such as an identity with no permissions.
            runOwn();
        }
    }

    /** A fill that fails has no read set, so any commit that this reader must see may have mended it. */
    private boolean wasOvertaken(Flight flight) {
        return context.spec.dependsOnEntities() && flight.since < arrival;
    }

    /** A fill may have landed just now, and then the value isn't stale. */
    private void serveFallback(Entry entry) {
        serve(entry, entry.isFresh(timers.nanos()) ? CacheListener.Read.MISS : CacheListener.Read.STALE);
    }

    private void serve(Entry entry, CacheListener.Read how) {
        settle(() -> new Turn(Served.of(entry, how, call), null, null));
    }

    private void runOwn() {
        settle(() -> {
            Flight queued = context.isSolitary() ? null : context.flights.lead(call.key());
            Flight own = queued != null ? queued : context.flights.aside(call.key());
            handOver(own);
            return new Turn(null, null, own);
        });
    }

    private void lead(Flight own) {
        handOver(own);
        if (!settle(() -> new Turn(null, null, own))) {
            context.flights.end(own, Outcome.NOTHING);
        }
    }

    /** Gives the caller its turn, unless it has had one. */
    private boolean settle(Supplier<Turn> next) {
        boolean first = settled.compareAndSet(false, true);
        if (first) {
            Turn chosen = next.get();
            cancelLockWatch.run();
            releaseLease();
            if (outer != null) {
                outer.awaits(chosen.flight);
                if (chosen.failure != null) {
                    outer.metFailure();
                }
            }
            turn.complete(chosen);
            placed.complete(null);
        }
        return first;
    }

    /** For a caller that won't take its turn. */
    void abandon() {
        if (!settle(() -> Turn.UNCACHED)) {
            Futures.then(turn, (given, never) -> {
                if (given.flight != null) {
                    context.flights.end(given.flight, Outcome.NOTHING);
                }
            });
        }
    }
}
