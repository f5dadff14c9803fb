package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.shared.SharedRegion;
import dev.samovar.runtime.support.JavaLocks;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** The fill of one key, from when it is asked for until it has ended. The scheduler's monitor guards it while it is queued. */
final class Flight {
    /** In this order workers take them. */
    enum Priority {
        READER,
        REFILL,
        /** After a change that has marked values wholesale. These start at {@code sweep-rate}. */
        SWEEP
    }

    /** How many fills that wait for each other are followed. */
    static final int MAX_NESTING = 1000;

    final EntryKey key;
    final CompletableFuture<Outcome> done = new CompletableFuture<>();
    final List<SharedRegion.Lease> leases = new CopyOnWriteArrayList<>();
    final long queuedAt = System.nanoTime();

    /** Null if only a caller can run it. */
    @Nullable
    Repeat repeat;

    Priority priority = Priority.READER;
    /** Whether it runs only if its root exists and passes the filter. */
    boolean checksRoot;
    /** Whether a fresh value makes it needless. */
    boolean unlessFresh;
    /** Whether it stays out of batches, since one has failed. */
    boolean alone;
    /** Whether it only shows what a worker gets, and stores nothing. */
    boolean trial;

    int failures;
    /** The change that asked for it, and when. */
    @Nullable
    Match cause;

    long causedAt;

    @Nullable
    Object commitTrace;

    @Nullable
    Object readerTrace;

    Map<String, Object> logContext = Map.of();

    volatile boolean running;
    volatile boolean onWorker;
    /** Whether a reader gets its failure, so that nobody need log it. */
    volatile boolean awaited;
    /** Whether a worker should try once more, if this run stores nothing. */
    volatile boolean again;
    /** Whether its value is ready, and waits for the {@link Verifier}. */
    volatile boolean held;
    /** Where the log stood when it began. */
    volatile long since = Commit.NOW;

    volatile @Nullable Observation observation;

    Flight(EntryKey key) {
        this.key = key;
    }

    /** Whether it waits for a worker or a connection. A reader that holds the last one must not wait for that. */
    boolean isStarved() {
        Observation fill = observation;
        return !running || held || (fill != null && fill.awaitsConnection());
    }

    /** Whether its fill, or one that this waits for, needs a lock that the thread holds. */
    boolean isBlockedBy(Thread owner) {
        Observation fill = observation;
        for (int depth = 0; fill != null && !fill.isClosed() && depth < MAX_NESTING; depth++) {
            if (JavaLocks.isBlockedBy(fill.thread(), owner)) {
                return true;
            }
            fill = fill.awaited() instanceof Flight inner ? inner.observation : null;
        }
        return false;
    }

    /** A flight for the same work, which hasn't begun. */
    Flight successor() {
        Flight next = new Flight(key);
        next.repeat = repeat;
        next.priority = priority == Priority.READER ? Priority.REFILL : priority;
        next.checksRoot = checksRoot;
        next.cause = cause;
        next.causedAt = causedAt;
        next.commitTrace = commitTrace;
        return next;
    }
}
