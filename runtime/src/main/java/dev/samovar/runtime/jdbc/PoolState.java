package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.sql.WriteAnalyzer;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** What the connections of one watched pool share. The pool exists before the engine does, and migrations run in between. */
public final class PoolState {
    private static final int MAX_EARLY_CHARACTERS = 1_000_000;
    private static final long LONG_WAIT = TimeUnit.MILLISECONDS.toNanos(5);

    final Wrappers wrappers;
    final UnwatchedStatements unwatched = new UnwatchedStatements();
    private final @Nullable TransactionManager transactions;
    private final int size;
    private final AtomicInteger heldOutsideJta = new AtomicInteger();
    private final AtomicInteger longWaits = new AtomicInteger();
    private final Set<String> early = new HashSet<>();
    private int earlyCharacters;
    private volatile @Nullable JdbcSource source;

    /** @param transactions null if the pool's connections take no part in JTA */
    PoolState(@Nullable TransactionManager transactions, int size, Wrappers wrappers) {
        this.wrappers = wrappers;
        this.transactions = transactions;
        this.size = size;
    }

    /** Null before the engine has started. */
    @Nullable
    JdbcSource source() {
        return source;
    }

    public void listen(JdbcSource listener) {
        source = listener;
    }

    /** The JTA transaction that a connection would join now, if any. */
    @Nullable
    Transaction transaction() {
        try {
            Transaction current = transactions == null ? null : transactions.getTransaction();
            int status = current == null ? Status.STATUS_NO_TRANSACTION : current.getStatus();
            return status == Status.STATUS_ACTIVE || status == Status.STATUS_MARKED_ROLLBACK ? current : null;
        } catch (SystemException e) {
            return null;
        }
    }

    /** Says how long it took to get a connection. */
    void waited(long nanos) {
        if (nanos > LONG_WAIT) {
            longWaits.incrementAndGet();
        }
    }

    /** Counts the long waits since the last call. */
    public int takeLongWaits() {
        return longWaits.getAndSet(0);
    }

    void held(int connections) {
        heldOutsideJta.addAndGet(connections);
    }

    /** Whether a walk would wait for the very writers that wait for it. */
    boolean isExhausted() {
        return heldOutsideJta.get() >= size;
    }

    synchronized void ranEarly(String sql) {
        if (earlyCharacters <= MAX_EARLY_CHARACTERS && WriteAnalyzer.mayWrite(sql) && early.add(sql)) {
            earlyCharacters += sql.length();
        }
    }

    /** Marks for what ran before the engine started, since a shared store may hold values from before that. */
    public synchronized void publishEarlyWrites() {
        if (source != null && !early.isEmpty()) {
            source.publishEarly(earlyCharacters > MAX_EARLY_CHARACTERS ? null : early);
        }
        early.clear();
    }
}
