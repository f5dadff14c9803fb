package dev.samovar.runtime.fill.queue;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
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
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Lets all who need one key share one fill. This is single flight, for one definition.
 *
 * <p>A key has at most {@value #MAX_RUNNING} fills that run, and one that waits. For example:
 *
 * <ol>
 *   <li>Ann reads category 7, which is cold. Fill A starts. Bob reads it too, and joins A.
 *   <li>A commit marks category 7. A may have read the old rows, so fill B starts beside it.
 *   <li>Cay reads. She must see that commit, so she joins B and not A.
 *   <li>Ten more commits mark the key. They all share fill C, which waits until A or B ends.
 * </ol>
 *
 * <p>Ann and Bob get A's value and Cay gets B's, however many marks follow. So constant writes starve no reader.
 */
public final class SingleFlight {
    private static final int MAX_RUNNING = 2;

    /** The fills of one key. */
    private static final class KeyFills {
        final List<PendingFill> running = new ArrayList<>(MAX_RUNNING);

        @Nullable
        PendingFill next;
    }

    private final CacheSpec spec;
    private final FillScheduler scheduler;
    private final InFlightCounter inFlight;
    private final FillScheduler.Lane lane;
    private final Map<EntryKey, KeyFills> byKey = new HashMap<>();
    private final AtomicLong tickets = new AtomicLong();
    /** Completions that must run outside the monitor. */
    private final Queue<Runnable> due = new ConcurrentLinkedQueue<>();

    public SingleFlight(
            CacheSpec spec,
            Policy policy,
            FillScheduler scheduler,
            InFlightCounter inFlight,
            BooleanSupplier mayBatch,
            Consumer<FillScheduler.Job> worker) {
        this.spec = spec;
        this.scheduler = scheduler;
        this.inFlight = inFlight;
        this.lane = scheduler.lane(
                policy.queue(),
                () -> spec.shape() == FillShape.BATCH && mayBatch.getAsBoolean() ? policy.batchSize() : 1,
                taken -> taken.forEach(this::start),
                worker);
    }

    /** Returns the next number of a sequence that orders the arrivals of readers and the leases on this node. */
    public long ticket() {
        return tickets.incrementAndGet();
    }

    private void change(Runnable change) {
        synchronized (scheduler) {
            change.run();
        }
        scheduler.dispatch();
        for (Runnable next = due.poll(); next != null; next = due.poll()) {
            next.run();
        }
    }

    /** Attaches each waiter to a fill. They are queued together, so that a batch fill can take them together. */
    public void join(List<Waiter> waiters) {
        change(() -> {
            for (Waiter waiter : waiters) {
                if (scheduler.isClosed()) {
                    due.add(() -> waiter.result().complete(FillResult.NOTHING));
                } else if (scheduler.admit()) {
                    place(waiter);
                } else {
                    due.add(
                            () -> waiter.result()
                                    .complete(
                                            FillResult.failed(
                                                    spec.fault(
                                                            "too many reads are waiting for fills. Raise the queue's concurrency, or quarkus.samovar.max-waiting."))));
                }
            }
        });
    }

    private void place(Waiter waiter) {
        KeyFills fills = byKey.computeIfAbsent(waiter.key, key -> new KeyFills());
        for (PendingFill fill : fills.running) {
            if (fill.ticket > waiter.arrival
                    || (fill.lease != null && waiter.lookup.satisfiedBy().test(fill.lease))) {
                attach(waiter, fill);
                return;
            }
        }
        for (PendingFill fill : fills.running) {
            if (fill.lease == null) {
                fill.undecided.add(waiter);
                waiter.fill = fill;
                return;
            }
        }
        PendingFill fill = next(fills, waiter.key);
        attach(waiter, fill);
        if (spec.runsInCaller()) {
            start(fill);
            fill.call = waiter.call;
            waiter.hasTurn = true;
            due.add(() -> waiter.turn().complete(fill));
        } else {
            offer(fills);
        }
    }

    private void attach(Waiter waiter, PendingFill fill) {
        fill.waiters.add(waiter);
        waiter.fill = fill;
        if (fill.reader == null) {
            fill.reader = waiter.reader;
        }
        if (fill.call == null) {
            fill.call = waiter.call;
        }
        if (waiter.priority == PendingFill.Priority.READER) {
            fill.checkRootFirst = false;
        } else {
            fill.background = true;
            fill.checkRootFirst &= (spec instanceof WarmerSpec warmer && warmer.filter() != null)
                    || spec.refresh().keys() != null;
        }
        raise(fill, waiter.priority);
    }

    private void raise(PendingFill fill, PendingFill.Priority priority) {
        if (priority.compareTo(fill.priority) < 0) {
            boolean queued = lane.remove(fill);
            fill.priority = priority;
            if (queued) {
                lane.add(fill);
            }
        }
    }

    private PendingFill next(KeyFills fills, EntryKey key) {
        if (fills.next == null) {
            fills.next = new PendingFill(key);
            inFlight.begin();
        }
        return fills.next;
    }

    private void offer(KeyFills fills) {
        if (fills.next != null && fills.running.size() < MAX_RUNNING) {
            lane.add(fills.next);
        }
    }

    private void start(PendingFill fill) {
        KeyFills fills = requireNonNull(byKey.get(fill.key));
        fill.waitingForResource = false;
        if (fills.next == fill) {
            fills.next = null;
            fills.running.add(fill);
        }
    }

    /**
     * Detaches a waiter from its fill. Returns false if the fill has ended, or if it is this waiter's turn to run it.
     *
     * @param abandoned whether the fill goes on as a background refill
     */
    public boolean leave(Waiter waiter, boolean abandoned) {
        synchronized (scheduler) {
            PendingFill fill = waiter.fill;
            if (fill == null || waiter.hasTurn || !(fill.waiters.remove(waiter) || fill.undecided.remove(waiter))) {
                return false;
            }
            fill.background |= abandoned;
            scheduler.dismiss(1);
            return true;
        }
    }

    /** Takes the waiter's fill out of the queue if it has found no worker, for the waiter to run on its own thread. Tells whether it did. */
    public boolean takeOver(Waiter waiter) {
        PendingFill fill;
        synchronized (scheduler) {
            fill = waiter.fill;
            if (fill == null || fill.lease != null || !lane.remove(fill)) {
                return false;
            }
            start(fill);
            fill.call = waiter.call;
            fill.reader = waiter.reader;
            waiter.hasTurn = true;
        }
        waiter.turn().complete(fill);
        return true;
    }

    /** Detaches a reader that was interrupted. If it was to run the fill and hasn't begun, the other readers run their own. */
    public void abandon(Waiter waiter) {
        change(() -> {
            PendingFill fill = waiter.fill;
            if (!leave(waiter, false) && waiter.hasTurn && fill != null && fill.ticket == Long.MAX_VALUE) {
                finish(fill, FillResult.NOTHING);
            }
        });
    }

    /** Notes that the waiter will answer a failure with a stale value, so that it is logged. */
    public void hideFailureBehindStale(Waiter waiter) {
        synchronized (scheduler) {
            PendingFill fill = waiter.fill;
            if (fill != null) {
                fill.failureHiddenByStale = true;
            }
        }
    }

    /**
     * Queues the refills of keys that a commit has marked.
     *
     * @param checkRoot whether to skip a key whose root is missing or filtered out
     */
    public void refillMarked(Collection<EntryKey> keys, boolean checkRoot, long markedAt, @Nullable Object trace) {
        refill(keys, PendingFill.Priority.KEYED, fill -> {
            fill.checkRootFirst &= checkRoot;
            fill.attempt = 0;
            fill.commitTrace = trace;
            if (fill.markedAt == null) {
                fill.markedAt = markedAt;
            }
        });
    }

    /** Queues refills that the user asked for by key, whatever the filter says. */
    public void refillRequested(Collection<EntryKey> keys, @Nullable MethodCall call) {
        refill(keys, PendingFill.Priority.KEYED, fill -> {
            fill.checkRootFirst = false;
            fill.call = call;
        });
    }

    /** Queues refills behind all others, for a pass over many keys. */
    public void refillInPass(Collection<EntryKey> keys, @Nullable Object trace) {
        refill(keys, PendingFill.Priority.PASS, fill -> fill.commitTrace = trace);
    }

    /** Queues the next attempt of a refill that failed. */
    public void retry(PendingFill failed) {
        refill(List.of(failed.key), PendingFill.Priority.KEYED, fill -> {
            fill.attempt = failed.attempt + 1;
            fill.runUnbatched = true;
            fill.markedAt = failed.markedAt;
            if (fill.call == null) {
                fill.call = failed.call;
            }
        });
    }

    /** If the queue is full, a key stays stale until its next read. */
    private void refill(Collection<EntryKey> keys, PendingFill.Priority priority, Consumer<PendingFill> prepare) {
        change(() -> {
            for (EntryKey key : keys) {
                KeyFills known = byKey.get(key);
                if ((known != null && known.next != null) || !lane.isFull()) {
                    KeyFills fills = byKey.computeIfAbsent(key, absent -> new KeyFills());
                    PendingFill fill = next(fills, key);
                    fill.background = true;
                    prepare.accept(fill);
                    raise(fill, priority);
                    offer(fills);
                }
            }
        });
    }

    /** Drops the queued refills of evicted keys, unless someone waits for them. */
    public void cancel(Collection<EntryKey> keys) {
        change(() -> {
            for (EntryKey key : keys) {
                KeyFills fills = byKey.get(key);
                if (fills != null && fills.next != null && fills.next.waiters.isEmpty()) {
                    finish(fills.next, FillResult.NOTHING);
                }
            }
        });
    }

    public void cancelAll() {
        List<EntryKey> keys;
        synchronized (scheduler) {
            keys = List.copyOf(byKey.keySet());
        }
        cancel(keys);
    }

    /** Returns how many more keys a pass may queue, so that at most {@code wanted} of its keys wait. */
    public int roomForPass(int wanted) {
        synchronized (scheduler) {
            return lane.isFull() ? 0 : Math.max(0, wanted - lane.size(PendingFill.Priority.PASS));
        }
    }

    public List<PendingFill> select(List<PendingFill> batch, Predicate<PendingFill> test) {
        synchronized (scheduler) {
            return batch.stream().filter(test).toList();
        }
    }

    /** Ends the rejected fills, unless a reader has joined one meanwhile. Returns the rest, which may now take leases. */
    public List<PendingFill> dropRootless(List<PendingFill> batch, Set<PendingFill> rejected) {
        List<PendingFill> kept = new ArrayList<>();
        change(() -> {
            for (PendingFill fill : batch) {
                if (fill.checkRootFirst && rejected.contains(fill)) {
                    finish(fill, FillResult.NOTHING);
                } else if (!fill.ended) {
                    fill.ticket = Math.min(fill.ticket, ticket());
                    kept.add(fill);
                }
            }
        });
        return kept;
    }

    /** Takes the store's answer to each fill's request for a lease, and returns the fills that must run. */
    public List<PendingFill> leased(List<PendingFill> batch, List<Lease> leases) {
        List<PendingFill> filling = new ArrayList<>();
        change(() -> {
            for (int i = 0; i < batch.size(); i++) {
                if (leased(batch.get(i), leases.get(i))) {
                    filling.add(batch.get(i));
                }
            }
        });
        return filling;
    }

    private boolean leased(PendingFill fill, Lease lease) {
        Entry ready = lease.ready();
        CompletableFuture<Void> busy = lease.busy();
        if (ready != null) {
            finish(fill, FillResult.of(ready));
            return false;
        }
        PendingFill twin = fill.ended || spec.runsInCaller()
                ? null
                : requireNonNull(byKey.get(fill.key)).running.stream()
                        .filter(other -> other != fill && other.lease != null && other.lease.isCurrent())
                        .findAny()
                        .orElse(null);
        if (twin != null) {
            // A reader got ahead of the refill that its commit queued. One fill serves both.
            twin.background |= fill.background;
            fill.waiters.forEach(waiter -> attach(waiter, twin));
            fill.waiters.clear();
            finish(fill, FillResult.NOTHING);
        }
        if (fill.ended) {
            due.add(() -> Futures.always(lease.release(), () -> {}));
            return false;
        }
        // While another node fills, keep the first lease: the value that we accept from that node is only as recent as
        // it.
        if (busy == null || fill.lease == null) {
            fill.lease = lease;
        }
        fill.busyLease = busy == null ? null : lease;
        placeUndecided(fill);
        if (busy != null) {
            due.add(() -> Futures.always(busy, () -> requeue(List.of(fill), false)));
        }
        return busy == null;
    }

    private void placeUndecided(PendingFill fill) {
        List<Waiter> undecided = List.copyOf(fill.undecided);
        fill.undecided.clear();
        undecided.forEach(this::place);
    }

    /** Puts running fills back in the queue. */
    public void requeue(List<PendingFill> batch, boolean runUnbatched) {
        change(() -> batch.stream().filter(fill -> !fill.ended).forEach(fill -> {
            fill.runUnbatched |= runUnbatched;
            fill.waitingForResource = true;
            fill.begun = false;
            lane.add(fill);
        }));
    }

    public void end(List<PendingFill> batch, IntFunction<FillResult> outcomes) {
        change(() -> IntStream.range(0, batch.size()).forEach(i -> finish(batch.get(i), outcomes.apply(i))));
    }

    /** Fails every waiter, at shutdown. */
    public void close() {
        change(() -> {
            while (!byKey.isEmpty()) {
                KeyFills fills = byKey.values().iterator().next();
                finish(
                        fills.next != null ? fills.next : fills.running.get(0),
                        FillResult.failed(spec.fault("the application stopped before the fill ended.")));
            }
        });
    }

    private void finish(PendingFill fill, FillResult outcome) {
        if (fill.ended) {
            return;
        }
        fill.ended = true;
        lane.remove(fill);
        KeyFills fills = requireNonNull(byKey.get(fill.key));
        fills.running.remove(fill);
        if (fills.next == fill) {
            fills.next = null;
        }
        if (fills.next == null && fills.running.isEmpty()) {
            byKey.remove(fill.key);
        }
        offer(fills);
        placeUndecided(fill);
        // Whoever came after a provisional fill began may have committed what it lacks, and so waits for the next one.
        Map<Boolean, List<Waiter>> byLateness = fill.waiters.stream()
                .collect(Collectors.partitioningBy(waiter -> outcome.provisional() && waiter.arrival > fill.ticket));
        List<Waiter> waiters = requireNonNull(byLateness.get(false));
        fill.waiters.clear();
        requireNonNull(byLateness.get(true)).forEach(this::place);
        scheduler.dismiss(waiters.size());
        due.add(() -> {
            waiters.forEach(waiter -> waiter.result().complete(outcome));
            inFlight.end();
        });
    }
}
