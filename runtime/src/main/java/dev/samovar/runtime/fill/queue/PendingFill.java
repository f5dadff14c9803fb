package dev.samovar.runtime.fill.queue;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.store.Lease;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One fill of one entry, from the queue to the store. The scheduler's monitor guards its fields. The worker that
 * runs the fill may read them without it, since it took the fill from the queue under that monitor.
 */
public final class PendingFill {
    /** The order in which a queue runs its fills. */
    enum Priority {
        /** A reader waits for it. */
        READER,
        /** A commit marked this key. */
        KEYED,
        /** It is part of a pass over many keys. */
        PASS
    }

    final EntryKey key;
    final Set<Waiter> waiters = new LinkedHashSet<>();
    /** Readers who can't tell whether this fill is recent enough until its lease arrives. */
    final Set<Waiter> undecided = new LinkedHashSet<>();

    @Nullable
    MethodCall call;

    @Nullable
    ReaderContext reader;

    @Nullable
    Object commitTrace;

    Priority priority = Priority.PASS;
    /** Whether to ask first if the root exists and passes the filter. */
    boolean checkRootFirst = true;

    /** Whether a commit or warming asked for it, so that a failure is logged and retried. */
    boolean background;
    /** Whether a reader will hide its failure behind a stale value. */
    boolean failureHiddenByStale;
    /** Whether it was in a batch that failed, and now runs alone to find the key at fault. */
    boolean runUnbatched;

    int attempt;

    /** When it was made, in real time. */
    final long queuedAt = System.nanoTime();

    @Nullable
    Long markedAt;

    /** When the lease was asked for, as a ticket of the single flight. */
    long ticket = Long.MAX_VALUE;

    @Nullable
    Lease lease;
    /** The latest answer that another node is filling. */
    @Nullable
    Lease busyLease;

    boolean ended;

    /** Whether it waits for a worker or a connection. */
    volatile boolean waitingForResource = true;
    /** Whether the user's code has begun, so that the attempt's own time limit ends it. */
    volatile boolean begun;
    /** Set while the user's code runs. */
    volatile @Nullable FillStack stack;

    volatile @Nullable Thread thread;

    PendingFill(EntryKey key) {
        this.key = key;
    }

    public EntryKey key() {
        return key;
    }

    public @Nullable MethodCall call() {
        return call;
    }

    /** Null if no read has asked for it. */
    public @Nullable ReaderContext reader() {
        return reader;
    }

    /** The trace of the commit that last marked the key, or null. */
    public @Nullable Object commitTrace() {
        return commitTrace;
    }

    public Lease lease() {
        return requireNonNull(lease);
    }

    /** The store's latest answer that another node is filling, or null if it gave none. */
    public @Nullable Lease busyLease() {
        return busyLease;
    }

    /** When a commit first marked the key, or null if none asked for this fill. */
    public @Nullable Long markedAt() {
        return markedAt;
    }

    /** How many times this refill has failed before. */
    public int failures() {
        return attempt;
    }

    public boolean isBackground() {
        return background;
    }

    /** Whether no reader would ever see this fill's failure, so that it must be logged. */
    public boolean failsUnseen() {
        return !ended && (background || failureHiddenByStale);
    }

    public boolean needsRootCheck() {
        return checkRootFirst && lease == null;
    }

    public void setWaitingForConnection(boolean waiting) {
        waitingForResource = waiting;
    }

    /** Notes that the user's code has begun on the thread of this stack. */
    public void entered(FillStack running) {
        begun = true;
        thread = Thread.currentThread();
        stack = running;
    }

    public void left() {
        stack = null;
        thread = null;
    }
}
