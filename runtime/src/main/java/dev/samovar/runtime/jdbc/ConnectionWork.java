package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.TransactionReads;
import dev.samovar.runtime.transaction.UnitOfWork;
import jakarta.transaction.Transaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Finds the work that one connection's statements belong to: a JTA transaction's, a local transaction's, or each statement's own. */
public final class ConnectionWork {
    private static final Logger LOG = Logger.getLogger(ConnectionWork.class);
    private static final AtomicBoolean WARNED_OF_UNWRAP = new AtomicBoolean();

    final Connection connection;
    final PoolState pool;
    private final @Nullable Transaction enlistedIn;
    private @Nullable TransactionReads reads;
    private @Nullable UnitOfWork local;
    private @Nullable UnitOfWork ofSuspended;
    private boolean unwrapped;
    private boolean closed;

    ConnectionWork(Connection connection, PoolState pool) {
        this.connection = connection;
        this.pool = pool;
        this.enlistedIn = pool.transaction();
        if (enlistedIn == null) {
            pool.held(1);
        }
    }

    private boolean isInCurrentTransaction() {
        return enlistedIn != null && enlistedIn.equals(pool.transaction());
    }

    /** Call it before each statement, since the first one fixes the transaction's snapshot. */
    @Nullable
    TransactionReads begins(JdbcSource source) {
        if (reads == null) {
            reads = enlistedIn == null
                    ? source.transactions().newReads()
                    : source.transactions().readsOf(enlistedIn);
        }
        return reads;
    }

    /** Whether the work knows when the transaction's snapshot was taken, so that old rows can be trusted. */
    boolean knowsSnapshot() {
        return enlistedIn == null || isInCurrentTransaction();
    }

    /** Pass the result to {@link #wrote} after the statement. Call {@link #prepareForWalks} before adding a change to it. */
    UnitOfWork openWithoutWalks(JdbcSource source) throws SQLException {
        TransactionChanges transactions = source.transactions();
        if (enlistedIn != null && isInCurrentTransaction()) {
            return reads != null ? transactions.openWithoutWalks(reads, enlistedIn) : transactions.open();
        }
        if (enlistedIn != null && ofSuspended == null) {
            ofSuspended = transactions.openIn(enlistedIn);
        }
        if (ofSuspended != null) {
            return ofSuspended;
        }
        if (local == null && connection.getAutoCommit()) {
            return transactions.openOwn(transactions.newReads(), false);
        }
        if (local == null) {
            local = transactions.openOwn(reads == null ? transactions.newReads() : reads, true);
        }
        return local;
    }

    void prepareForWalks(JdbcSource source) {
        if (isInCurrentTransaction()) {
            source.transactions().open();
        }
    }

    /** @param certain false if the statement may still be running */
    void wrote(UnitOfWork work, boolean certain) {
        if (!work.isTransactional()) {
            publish(work, certain);
        }
    }

    /** What is done with the driver's own connection can't be seen. It may be a bulk copy. */
    void unwrapped() throws SQLException {
        JdbcSource source = pool.source();
        ReadRecorder recorder = ReadRecorder.current();
        if (recorder != null) {
            recorder.addUnknown("it unwraps its connection");
        } else if (source != null && enlistedIn != null) {
            prepareForWalks(source);
            addUnseenWrite(openWithoutWalks(source));
        } else {
            unwrapped = true;
        }
    }

    private static void addUnseenWrite(UnitOfWork work) {
        work.changes().addUnknownWrite(WholeMarkCause.STATEMENT);
        if (!work.changes().affected().isEmpty() && !WARNED_OF_UNWRAP.getAndSet(true)) {
            LOG.warn(
                    "The application unwraps a connection, and Samovar can't see what the driver's own one writes. So it marks every value"
                            + " stale after that. To avoid this, unwrap less often, or set quarkus.samovar.watch-jdbc=false and use the change feed.");
        }
    }

    /** @param certain false if the commit failed, and so may or may not have happened */
    void committed(boolean certain) {
        JdbcSource source = pool.source();
        if (unwrapped && source != null) {
            local = local != null
                    ? local
                    : source.transactions().openOwn(source.transactions().newReads(), true);
            addUnseenWrite(local);
        }
        UnitOfWork work = take();
        if (work != null) {
            publish(work, certain);
        }
    }

    void rolledBack() {
        UnitOfWork work = take();
        if (work != null) {
            work.finish(false);
        }
    }

    /** The pool restores auto-commit on a connection that comes back, and that commits. */
    void closed() {
        if (!closed) {
            closed = true;
            if (enlistedIn == null) {
                pool.held(-1);
            }
            if (local != null || unwrapped) {
                committed(true);
            }
        }
    }

    private @Nullable UnitOfWork take() {
        UnitOfWork work = local;
        local = null;
        reads = null;
        return work;
    }

    private void publish(UnitOfWork work, boolean certain) {
        if (pool.isExhausted()) {
            work.changes().avoidWalks();
        }
        if (certain) {
            work.finish(true);
        } else {
            work.finishInDoubt();
        }
    }
}
