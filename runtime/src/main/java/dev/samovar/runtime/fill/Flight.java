package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Lease;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One fill of one entry, from the queue to the store. Guarded by the monitor of {@link Queues}. */
public final class Flight {
    enum Priority {
        READER,
        KEYED,
        PASS
    }

    final EntryKey key;
    final Set<Waiter> waiters = new LinkedHashSet<>();
    /** Readers who can't tell whether this fill is recent enough until its lease arrives. */
    final Set<Waiter> undecided = new LinkedHashSet<>();

    @Nullable
    Call call;

    Priority priority = Priority.PASS;
    /** Whether to ask first if the root exists and passes the filter. */
    boolean screened = true;
    /** Whether it is owed to more than its waiters, so that a failure is logged and retried. */
    boolean background;
    /** Whether a reader will hide its failure behind a stale value. */
    boolean masked;
    /** Whether it was in a batch that failed, and now runs alone to find the key at fault. */
    boolean alone;

    int attempt;

    @Nullable
    Long markedAt;

    /** When the lease was asked for, in the order of {@link Flights#ticket}. */
    long ticket = Long.MAX_VALUE;

    @Nullable
    Lease lease;
    /** The latest answer that another node is filling. */
    @Nullable
    Lease refused;

    boolean ended;

    /** Whether it waits for a worker or a connection. */
    volatile boolean starved = true;
    /** Whether the user's code has begun, so that the attempt's own time limit ends it. */
    volatile boolean begun;
    /** Set while the user's code runs. */
    volatile @Nullable Trail trail;

    Flight(EntryKey key) {
        this.key = key;
    }
}
