package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Single flight for one definition: who waits for which fill.
 *
 * <p>A key has at most one flight that waits and {@value #MAX_RUNNING} that run. The second place lets a refill start
 * beside a slow fill that a commit has overtaken. All later marks and readers collapse into the one that waits. A
 * reader joins a running flight only if that reflects every mark the reader has seen, and then keeps its result however
 * many marks follow, so constant writes starve nobody.
 */
public final class Flights {
    private static final int MAX_RUNNING = 2;

    private static final class Line {
        final List<Flight> running = new ArrayList<>(MAX_RUNNING);

        @Nullable
        Flight next;
    }

    private final Spec spec;
    private final Queues queues;
    private final InFlightCounter inFlight;
    private final Queues.Lane lane;
    private final Map<EntryKey, Line> lines = new HashMap<>();
    private final AtomicLong tickets = new AtomicLong();
    /** Completions that must run outside the monitor. */
    private final Queue<Runnable> due = new ConcurrentLinkedQueue<>();

    Flights(Spec spec, Policy policy, Workshop workshop, Consumer<Queues.Job> worker) {
        this.spec = spec;
        this.queues = workshop.queues();
        this.inFlight = workshop.inFlight();
        this.lane = queues.lane(
                policy.queue(),
                spec.shape == Spec.Shape.BATCH ? policy.batchSize() : 1,
                taken -> taken.forEach(this::start),
                worker);
    }

    /** Orders readers' arrivals and leases on this node. */
    public long ticket() {
        return tickets.incrementAndGet();
    }

    private void change(Runnable change) {
        synchronized (queues) {
            change.run();
        }
        queues.dispatch();
        for (Runnable next = due.poll(); next != null; next = due.poll()) {
            next.run();
        }
    }

    /** Finds each waiter a flight. They enter together, so that a batch fill takes them together. */
    public void join(List<Waiter> waiters) {
        change(() -> {
            for (Waiter waiter : waiters) {
                if (queues.isClosed()) {
                    due.add(() -> waiter.outcome.complete(Outcome.NOTHING));
                } else if (queues.admit()) {
                    place(waiter);
                } else {
                    due.add(
                            () -> waiter.outcome.complete(
                                    Outcome.failed(
                                            spec.fault(
                                                    "too many reads are waiting for fills. Raise the queue's concurrency, or quarkus.samovar.max-waiting."))));
                }
            }
        });
    }

    private void place(Waiter waiter) {
        Line line = lines.computeIfAbsent(waiter.key, key -> new Line());
        for (Flight flight : line.running) {
            if (flight.ticket > waiter.arrival
                    || (flight.lease != null && waiter.look.satisfiedBy().test(flight.lease))) {
                board(waiter, flight);
                return;
            }
        }
        for (Flight flight : line.running) {
            if (flight.lease == null) {
                flight.undecided.add(waiter);
                waiter.flight = flight;
                return;
            }
        }
        Flight flight = next(line, waiter.key);
        board(waiter, flight);
        if (spec.inCaller) {
            start(flight);
            flight.call = waiter.call;
            waiter.hasTurn = true;
            due.add(() -> waiter.turn.complete(flight));
        } else {
            offer(line);
        }
    }

    private void board(Waiter waiter, Flight flight) {
        flight.waiters.add(waiter);
        waiter.flight = flight;
        if (flight.call == null) {
            flight.call = waiter.call;
        }
        if (waiter.priority == Flight.Priority.READER) {
            flight.screened = false;
        } else {
            flight.background = true;
            flight.screened &= spec.filter != null || spec.refreshKeys != null;
        }
        raise(flight, waiter.priority);
    }

    private void raise(Flight flight, Flight.Priority priority) {
        if (priority.compareTo(flight.priority) < 0) {
            boolean queued = lane.remove(flight);
            flight.priority = priority;
            if (queued) {
                lane.add(flight);
            }
        }
    }

    private Flight next(Line line, EntryKey key) {
        if (line.next == null) {
            line.next = new Flight(key);
            inFlight.begin();
        }
        return line.next;
    }

    private void offer(Line line) {
        if (line.next != null && line.running.size() < MAX_RUNNING) {
            lane.add(line.next);
        }
    }

    private void start(Flight flight) {
        Line line = requireNonNull(lines.get(flight.key));
        flight.starved = false;
        if (line.next == flight) {
            line.next = null;
            line.running.add(flight);
        }
    }

    /**
     * Stops waiting, unless it is too late.
     *
     * @param abandoned whether the fill is now a background refill
     */
    public boolean leave(Waiter waiter, boolean abandoned) {
        synchronized (queues) {
            Flight flight = waiter.flight;
            if (flight == null
                    || waiter.hasTurn
                    || !(flight.waiters.remove(waiter) || flight.undecided.remove(waiter))) {
                return false;
            }
            flight.background |= abandoned;
            queues.dismiss(1);
            return true;
        }
    }

    /** For a reader that has gone for good, as when it is interrupted. A turn that it hasn't begun passes to the others. */
    public void abandon(Waiter waiter) {
        change(() -> {
            Flight flight = waiter.flight;
            if (!leave(waiter, false) && waiter.hasTurn && flight != null && flight.ticket == Long.MAX_VALUE) {
                finish(flight, Outcome.NOTHING);
            }
        });
    }

    /** Notes that the waiter will answer a failure with a stale value, so that it is logged. */
    public void mask(Waiter waiter) {
        synchronized (queues) {
            Flight flight = waiter.flight;
            if (flight != null) {
                flight.masked = true;
            }
        }
    }

    /** Queues background refills, each prepared by {@code prepare}. A full queue leaves a key stale for its next read. */
    void refill(Collection<EntryKey> keys, Flight.Priority priority, Consumer<Flight> prepare) {
        change(() -> {
            for (EntryKey key : keys) {
                Line known = lines.get(key);
                if ((known != null && known.next != null) || !lane.isFull()) {
                    Line line = lines.computeIfAbsent(key, absent -> new Line());
                    Flight flight = next(line, key);
                    flight.background = true;
                    prepare.accept(flight);
                    raise(flight, priority);
                    offer(line);
                }
            }
        });
    }

    /** Drops the waiting refills of evicted keys, unless someone waits for them. */
    void cancel(Collection<EntryKey> keys) {
        change(() -> {
            for (EntryKey key : keys) {
                Line line = lines.get(key);
                if (line != null && line.next != null && line.next.waiters.isEmpty()) {
                    finish(line.next, Outcome.NOTHING);
                }
            }
        });
    }

    /** How many more keys a pass may queue without getting in the way. */
    int roomForPass(int wanted) {
        synchronized (queues) {
            return lane.isFull() ? 0 : Math.max(0, wanted - lane.size(Flight.Priority.PASS));
        }
    }

    List<Flight> select(List<Flight> flights, Predicate<Flight> test) {
        synchronized (queues) {
            return flights.stream().filter(test).toList();
        }
    }

    /** Ends the flights that screening rejected and that no reader has joined meanwhile. The rest may take leases. */
    List<Flight> screen(List<Flight> flights, Set<Flight> rejected) {
        List<Flight> kept = new ArrayList<>();
        change(() -> {
            for (Flight flight : flights) {
                if (flight.screened && rejected.contains(flight)) {
                    finish(flight, Outcome.NOTHING);
                } else if (!flight.ended) {
                    flight.ticket = Math.min(flight.ticket, ticket());
                    kept.add(flight);
                }
            }
        });
        return kept;
    }

    /** Acts on the store's answers, and gives the flights that are to fill. */
    List<Flight> leased(List<Flight> flights, List<Lease> leases) {
        List<Flight> filling = new ArrayList<>();
        change(() -> {
            for (int i = 0; i < flights.size(); i++) {
                if (leased(flights.get(i), leases.get(i))) {
                    filling.add(flights.get(i));
                }
            }
        });
        return filling;
    }

    private boolean leased(Flight flight, Lease lease) {
        Entry ready = lease.ready();
        CompletableFuture<Void> busy = lease.busy();
        if (ready != null) {
            finish(flight, Outcome.of(ready));
            return false;
        }
        Flight twin = flight.ended || spec.inCaller
                ? null
                : requireNonNull(lines.get(flight.key)).running.stream()
                        .filter(other -> other != flight && other.lease != null && other.lease.isCurrent())
                        .findAny()
                        .orElse(null);
        if (twin != null) {
            // A reader got ahead of the refill that its commit queued. One fill serves both.
            twin.background |= flight.background;
            flight.waiters.forEach(waiter -> board(waiter, twin));
            flight.waiters.clear();
            finish(flight, Outcome.NOTHING);
        }
        if (flight.ended) {
            due.add(() -> Futures.always(lease.release(), () -> {}));
            return false;
        }
        // While another node fills, readers are judged by the first attempt, since that is all its value must cover.
        if (busy == null || flight.lease == null) {
            flight.lease = lease;
        }
        flight.refused = busy == null ? null : lease;
        placeUndecided(flight);
        if (busy != null) {
            due.add(() -> Futures.always(busy, () -> requeue(List.of(flight), false)));
        }
        return busy == null;
    }

    private void placeUndecided(Flight flight) {
        List<Waiter> undecided = List.copyOf(flight.undecided);
        flight.undecided.clear();
        undecided.forEach(this::place);
    }

    /** Puts running flights back in the queue. */
    void requeue(List<Flight> flights, boolean alone) {
        change(() -> flights.stream().filter(flight -> !flight.ended).forEach(flight -> {
            flight.alone |= alone;
            flight.starved = true;
            flight.begun = false;
            lane.add(flight);
        }));
    }

    void end(List<Flight> flights, IntFunction<Outcome> outcomes) {
        change(() -> IntStream.range(0, flights.size()).forEach(i -> finish(flights.get(i), outcomes.apply(i))));
    }

    /** Sends every waiter away, at shutdown. */
    void close() {
        change(() -> {
            while (!lines.isEmpty()) {
                Line line = lines.values().iterator().next();
                finish(
                        line.next != null ? line.next : line.running.get(0),
                        Outcome.failed(spec.fault("the application stopped before the fill ended.")));
            }
        });
    }

    private void finish(Flight flight, Outcome outcome) {
        if (flight.ended) {
            return;
        }
        flight.ended = true;
        lane.remove(flight);
        Line line = requireNonNull(lines.get(flight.key));
        line.running.remove(flight);
        if (line.next == flight) {
            line.next = null;
        }
        if (line.next == null && line.running.isEmpty()) {
            lines.remove(flight.key);
        }
        offer(line);
        placeUndecided(flight);
        List<Waiter> waiters = List.copyOf(flight.waiters);
        flight.waiters.clear();
        queues.dismiss(waiters.size());
        due.add(() -> {
            waiters.forEach(waiter -> waiter.outcome.complete(outcome));
            inFlight.end();
        });
    }
}
