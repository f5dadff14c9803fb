package dev.samovar.runtime.fill.queue;

import static java.util.Objects.requireNonNull;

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
 * The refill queues and their workers. Queues take turns, and so do the definitions in one queue; within a queue,
 * waiting readers go first and passes last. This object's monitor guards all pending fills.
 */
public final class FillScheduler {
    /** @param maxQueued the most keys that wait for a background refill */
    public record Limits(int concurrency, int maxQueued) {}

    private static final class Queue {
        final Limits limits;
        final List<Set<Lane>> ready = Stream.<Set<Lane>>generate(LinkedHashSet::new)
                .limit(PendingFill.Priority.values().length)
                .toList();
        int running;
        int queued;

        Queue(Limits limits) {
            this.limits = limits;
        }
    }

    /** One definition's place in its queue. */
    final class Lane {
        private final Queue queue;
        private final IntSupplier batchSize;
        private final Consumer<List<PendingFill>> taken;
        private final Consumer<Job> worker;
        private final List<Set<PendingFill>> fills = Stream.<Set<PendingFill>>generate(LinkedHashSet::new)
                .limit(PendingFill.Priority.values().length)
                .toList();

        private Lane(Queue queue, IntSupplier batchSize, Consumer<List<PendingFill>> taken, Consumer<Job> worker) {
            this.taken = taken;
            this.queue = queue;
            this.batchSize = batchSize;
            this.worker = worker;
        }

        boolean isFull() {
            return closing || queue.queued >= queue.limits.maxQueued;
        }

        int size(PendingFill.Priority priority) {
            return fills.get(priority.ordinal()).size();
        }

        void add(PendingFill fill) {
            if (fills.get(fill.priority.ordinal()).add(fill)) {
                queue.queued++;
                queue.ready.get(fill.priority.ordinal()).add(this);
            }
        }

        boolean remove(PendingFill fill) {
            Set<PendingFill> peers = fills.get(fill.priority.ordinal());
            boolean removed = peers.remove(fill);
            if (removed) {
                queue.queued--;
            }
            if (peers.isEmpty()) {
                queue.ready.get(fill.priority.ordinal()).remove(this);
            }
            return removed;
        }

        private List<PendingFill> take(int priority) {
            Set<PendingFill> peers = fills.get(priority);
            PendingFill first = peers.iterator().next();
            int size = batchSize.getAsInt();
            List<PendingFill> batch = first.runUnbatched || size == 1
                    ? List.of(first)
                    : peers.stream()
                            .filter(fill -> !fill.runUnbatched && Objects.equals(fill.key.tenant(), first.key.tenant()))
                            .limit(size)
                            .toList();
            batch.forEach(this::remove);
            if (queue.ready.get(priority).remove(this)) {
                queue.ready.get(priority).add(this);
            }
            return batch;
        }
    }

    /** Fills that one worker runs together. */
    public final class Job {
        private final List<PendingFill> fills;
        private final Lane lane;
        private boolean released;

        private Job(Lane lane, List<PendingFill> fills) {
            this.lane = lane;
            this.fills = fills;
        }

        public List<PendingFill> fills() {
            return fills;
        }

        /** Lets the next job start, even if this one still hangs. Returns false if it was released before. */
        public boolean release() {
            synchronized (FillScheduler.this) {
                if (released) {
                    return false;
                }
                released = true;
                running--;
                lane.queue.running--;
                if (pauses > 0) {
                    FillScheduler.this.notifyAll();
                }
                return true;
            }
        }
    }

    private final Map<String, Queue> byName = new TreeMap<>();
    private final Deque<Queue> rotation = new ArrayDeque<>();
    private final int workers;
    private final int maxWaiting;
    private final Executor threads;
    private int running;
    private int waiting;
    private int pauses;
    private final long maxDelay;
    private volatile boolean busy;
    private int hurries;
    private volatile boolean closing;
    private volatile boolean closed;

    /**
     * @param maxDelay the longest that a refill waits because the application is busy
     * @param threads has room for more than {@code workers}, because a fill that hangs keeps its thread */
    public FillScheduler(Map<String, Limits> limits, int workers, int maxWaiting, Duration maxDelay, Executor threads) {
        this.maxDelay = maxDelay.toNanos();
        limits.forEach((name, each) -> byName.put(name, new Queue(each)));
        rotation.addAll(byName.values());
        this.workers = workers;
        this.maxWaiting = maxWaiting;
        this.threads = threads;
    }

    public Set<String> names() {
        return Collections.unmodifiableSet(byName.keySet());
    }

    public synchronized int depth(String name) {
        return requireNonNull(byName.get(name)).queued;
    }

    /** @param taken called under the monitor when fills leave the queue */
    synchronized Lane lane(
            String queue, IntSupplier batchSize, Consumer<List<PendingFill>> taken, Consumer<Job> worker) {
        return new Lane(requireNonNull(byName.get(queue)), batchSize, taken, worker);
    }

    /** Counts a waiter in, unless there are too many. */
    synchronized boolean admit() {
        if (waiting >= maxWaiting) {
            return false;
        }
        waiting++;
        return true;
    }

    synchronized void dismiss(int waiters) {
        waiting -= waiters;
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
                    job.fills.forEach(job.lane::add);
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
        for (int tried = 0; tried < rotation.size() && running < workers && !closed; tried++) {
            Queue queue = rotation.remove();
            rotation.add(queue);
            for (int priority = 0;
                    priority < queue.ready.size() && queue.running < queue.limits.concurrency;
                    priority++) {
                Lane lane = due(queue.ready.get(priority), priority);
                if (lane != null) {
                    Job job = new Job(lane, lane.take(priority));
                    lane.taken.accept(job.fills);
                    running++;
                    queue.running++;
                    return job;
                }
            }
        }
        return null;
    }

    /** The first lane that may start a fill of this priority. */
    private @Nullable Lane due(Set<Lane> ready, int priority) {
        boolean forReader = priority == PendingFill.Priority.READER.ordinal();
        if (ready.isEmpty() || (pauses > 0 && !forReader)) {
            return null;
        }
        boolean yields = busy && !forReader && hurries == 0 && !closing;
        for (Lane lane : ready) {
            if (!yields
                    || System.nanoTime() - lane.fills.get(priority).iterator().next().queuedAt >= maxDelay) {
                return lane;
            }
        }
        return null;
    }

    /** While the application is busy, a refill that no reader waits for starts only when it is overdue. */
    void setBusy(boolean isBusy) {
        synchronized (this) {
            busy = isBusy;
        }
        dispatch();
    }

    public boolean isBusy() {
        return busy;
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
            while (running > 0 && FillStack.current() == null && deadline - System.nanoTime() > 0) {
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

    public synchronized boolean isPaused() {
        return pauses > 0;
    }

    /** Takes no more background work. */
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
