package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.definition.PolicyResolver;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The refill queues and their workers. Queues take turns, and so do the definitions in one queue. Readers go first, and sweeps last.
 * No definition gets all of a queue's workers while it shares that queue, background fills get no more than their share of the
 * connections, and fills that are known to be large run in turn.
 */
public final class FillScheduler {
    private static final Flight.Priority[] PRIORITIES = Flight.Priority.values();
    private static final Duration SWEEP_STEP = Duration.ofMillis(100);

    /**
     * @param maxBackground the most fills that run with no reader waiting
     * @param maxBytes the most memory that running fills take together, by estimate
     */
    public record Limits(
            Map<String, PolicyResolver.QueueLimits> queues,
            int workers,
            int maxBackground,
            long maxBytes,
            int sweepRate,
            Duration maxDelay) {}

    private static final class Queue {
        final PolicyResolver.QueueLimits limits;
        final List<Set<Lane>> ready = Stream.<Set<Lane>>generate(LinkedHashSet::new)
                .limit(PRIORITIES.length)
                .toList();
        int lanes;
        int running;
        int queued;

        Queue(PolicyResolver.QueueLimits limits) {
            this.limits = limits;
        }
    }

    /** One definition's place in its queue. Call its methods under the scheduler's monitor. */
    final class Lane {
        private final Queue queue;
        private final IntSupplier batchSize;
        private final Consumer<Job> worker;
        private final List<Set<Flight>> flights = Stream.<Set<Flight>>generate(LinkedHashSet::new)
                .limit(PRIORITIES.length)
                .toList();
        private int running;
        private long sweepAt = System.nanoTime() - SWEEP_STEP.toNanos();
        private volatile long bytesPerKey;

        private Lane(Queue queue, IntSupplier batchSize, Consumer<Job> worker) {
            this.queue = queue;
            this.batchSize = batchSize;
            this.worker = worker;
            queue.lanes++;
        }

        boolean isFull() {
            return queue.queued >= queue.limits.maxQueued();
        }

        boolean isQueued(Flight flight) {
            return flights.get(flight.priority.ordinal()).contains(flight);
        }

        List<Flight> all() {
            return flights.stream().flatMap(Set::stream).toList();
        }

        void add(Flight flight) {
            if (flights.get(flight.priority.ordinal()).add(flight)) {
                queue.queued++;
                queue.ready.get(flight.priority.ordinal()).add(this);
            }
        }

        boolean remove(Flight flight) {
            Set<Flight> peers = flights.get(flight.priority.ordinal());
            boolean removed = peers.remove(flight);
            if (removed) {
                queue.queued--;
                if (peers.isEmpty()) {
                    queue.ready.get(flight.priority.ordinal()).remove(this);
                }
            }
            return removed;
        }

        /** It needs no lock. The estimate rises at once, and falls slowly. */
        void weigh(long bytes) {
            bytesPerKey = Math.max(bytes, bytesPerKey - bytesPerKey / 8);
        }

        private boolean mayStart(Flight.Priority priority) {
            int share = priority == Flight.Priority.READER
                    ? queue.limits.concurrency()
                    : Math.min(queue.limits.concurrency(), limits.maxBackground);
            if (running >= Math.max(1, queue.lanes > 1 ? share - Math.max(1, share / 4) : share)
                    || (bytes > 0 && bytesPerKey > limits.maxBytes / 64 && bytes + bytesPerKey > limits.maxBytes)) {
                return false;
            }
            if (priority == Flight.Priority.READER) {
                return true;
            }
            long now = System.nanoTime();
            if (priority == Flight.Priority.SWEEP && sweepAt - now > 0) {
                wakeAfter(sweepAt - now);
                return false;
            }
            return !isYielding()
                    || now - flights.get(priority.ordinal()).iterator().next().queuedAt >= limits.maxDelay.toNanos();
        }

        private List<Flight> take(Flight.Priority priority) {
            Set<Flight> peers = flights.get(priority.ordinal());
            Flight first = peers.iterator().next();
            long size = Math.min(batchSize.getAsInt(), limits.maxBytes / Math.max(1, bytesPerKey));
            List<Flight> batch = size <= 1 || !joinsBatch(first)
                    ? List.of(first)
                    : peers.stream()
                            .filter(flight ->
                                    joinsBatch(flight) && Objects.equals(flight.key.tenant(), first.key.tenant()))
                            .limit(size)
                            .toList();
            for (Flight flight : batch) {
                remove(flight);
                flight.running = true;
                flight.onWorker = true;
            }
            if (priority == Flight.Priority.SWEEP) {
                long earliest = System.nanoTime() - SWEEP_STEP.toNanos();
                sweepAt = (sweepAt - earliest < 0 ? earliest : sweepAt)
                        + TimeUnit.SECONDS.toNanos(batch.size()) / limits.sweepRate;
            }
            if (queue.ready.get(priority.ordinal()).remove(this)) {
                queue.ready.get(priority.ordinal()).add(this);
            }
            return batch;
        }

        private static boolean joinsBatch(Flight flight) {
            return !flight.alone && !flight.trial && flight.key.inputs().isEmpty();
        }
    }

    /** Fills that one worker runs together. */
    final class Job {
        final List<Flight> flights;
        private final Lane lane;
        private final boolean inBackground;
        private final long weight;
        private boolean released;

        private Job(Lane lane, Flight.Priority priority) {
            this.lane = lane;
            this.flights = lane.take(priority);
            this.inBackground = priority != Flight.Priority.READER;
            this.weight = lane.bytesPerKey * flights.size();
            count(1);
        }

        private void count(int sign) {
            running += sign;
            lane.running += sign;
            lane.queue.running += sign;
            background += inBackground ? sign : 0;
            bytes += sign * weight;
        }

        /** Lets the next job start, even if this one still hangs. */
        void release() {
            synchronized (FillScheduler.this) {
                if (!released) {
                    released = true;
                    count(-1);
                    if (pauses > 0) {
                        FillScheduler.this.notifyAll();
                    }
                }
            }
        }
    }

    private final Limits limits;
    private final Map<String, Queue> byName = new TreeMap<>();
    private final Deque<Queue> rotation = new ArrayDeque<>();
    private final Executor threads;
    private final Timers realTime;
    private int running;
    private int background;
    private long bytes;
    private int pauses;
    private int hurries;
    private boolean willWake;
    private volatile boolean busy;
    private volatile boolean closing;
    private volatile boolean closed;

    /** @param threads has room for more than the workers, because a fill that hangs keeps its thread */
    public FillScheduler(Limits limits, Executor threads, Timers realTime) {
        this.limits = limits;
        this.threads = threads;
        this.realTime = realTime;
        limits.queues.forEach((name, each) -> byName.put(name, new Queue(each)));
        rotation.addAll(byName.values());
    }

    public Set<String> names() {
        return Collections.unmodifiableSet(byName.keySet());
    }

    synchronized boolean hasQueued() {
        return rotation.stream().anyMatch(queue -> queue.queued > 0);
    }

    public synchronized int depth(String name) {
        return requireNonNull(byName.get(name)).queued;
    }

    synchronized Lane lane(String queue, IntSupplier batchSize, Consumer<Job> worker) {
        return new Lane(requireNonNull(byName.get(queue)), batchSize, worker);
    }

    private void wakeAfter(long nanos) {
        if (!willWake) {
            willWake = true;
            realTime.after(Duration.ofNanos(Math.max(nanos, SWEEP_STEP.toNanos() / 4)), () -> {
                synchronized (this) {
                    willWake = false;
                }
                dispatch();
            });
        }
    }

    /** Starts whatever can start. Call it outside the monitor. */
    void dispatch() {
        for (Job job = next(); job != null; job = next()) {
            Job first = job;
            try {
                threads.execute(() -> work(first));
            } catch (RejectedExecutionException e) {
                // Every spare thread is in a fill that hangs. The next one to return, or the next read, tries again.
                synchronized (this) {
                    job.release();
                    for (Flight flight : job.flights) {
                        flight.running = false;
                        flight.onWorker = false;
                        job.lane.add(flight);
                    }
                }
                return;
            }
        }
    }

    private void work(Job first) {
        for (Job job = first; job != null; job = next()) {
            try {
                job.lane.worker.accept(job);
            } finally {
                job.release();
                // An interrupt was meant for that job alone.
                Thread.interrupted();
            }
        }
    }

    private synchronized @Nullable Job next() {
        for (int tried = 0; tried < rotation.size() && running < limits.workers && !closed; tried++) {
            Queue queue = rotation.remove();
            rotation.add(queue);
            for (Flight.Priority priority : PRIORITIES) {
                if (queue.queued == 0
                        || queue.running >= queue.limits.concurrency()
                        || (priority != Flight.Priority.READER && (pauses > 0 || background >= limits.maxBackground))) {
                    break;
                }
                for (Lane lane : queue.ready.get(priority.ordinal())) {
                    if (lane.mayStart(priority)) {
                        return new Job(lane, priority);
                    }
                }
            }
        }
        return null;
    }

    /** While the application is busy, a refill that no reader waits for starts only when it is overdue. */
    void setBusy(boolean isBusy) {
        busy = isBusy;
        dispatch();
    }

    public boolean isBusy() {
        return busy;
    }

    /** Whether background work should wait for spare time now. */
    synchronized boolean isYielding() {
        return busy && hurries == 0 && !closing;
    }

    /** Lets no refill wait for spare time, until the result is run. */
    public Runnable hurry() {
        synchronized (this) {
            hurries++;
        }
        dispatch();
        return () -> {
            synchronized (this) {
                hurries--;
            }
        };
    }

    /**
     * Starts only the fills that a reader waits for, until the result is run. It first waits for the running ones to end.
     *
     * @param limit the longest wait
     */
    public synchronized Runnable pause(Duration limit) {
        pauses++;
        long deadline = System.nanoTime() + limit.toNanos();
        try {
            while (running > 0 && Observation.current() == null && deadline - System.nanoTime() > 0) {
                TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return () -> {
            synchronized (this) {
                pauses--;
            }
            dispatch();
        };
    }

    /** Starts none of the refills that the task queues until it has queued them all. */
    public void together(Runnable task) {
        Runnable resume = pause(Duration.ZERO);
        try {
            task.run();
        } finally {
            resume.run();
        }
    }

    public synchronized boolean isPaused() {
        return pauses > 0;
    }

    /** Takes no more work. */
    public void drain() {
        closing = true;
        dispatch();
    }

    /** Starts no more jobs. */
    public void close() {
        closed = true;
    }

    public boolean isClosing() {
        return closing;
    }

    public boolean isClosed() {
        return closed;
    }
}
