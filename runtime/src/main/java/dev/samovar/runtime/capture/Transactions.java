package dev.samovar.runtime.capture;

import com.arjuna.ats.arjuna.coordinator.BasicAction;
import com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionImple;
import dev.samovar.Change;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.support.Futures;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import javax.transaction.xa.XAException;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Finds the {@link UnitOfWork} of a transaction, and publishes it when that ends. */
public final class Transactions {
    private static final Logger LOG = Logger.getLogger(Transactions.class);

    /**
     * A unit of work that has ended.
     *
     * @param entityChanges for the functions of {@code alsoOnKeys}
     * @param tablesWithoutEvents the tables with writes that are not among those
     */
    public record Finished(Commit commit, List<Change> entityChanges, Set<String> tablesWithoutEvents) {}

    /** Where commits go. */
    public interface Publisher {
        /** Returns when the commit's marks are made, or the time for that is up. */
        void publish(Finished work);

        /** Publishes it again when a commit that was in doubt must have landed. */
        void publishLater(Finished work);

        boolean tracksEntities();
    }

    private final TransactionManager manager;
    private final TransactionSynchronizationRegistry registry;
    private final ChangeLog log;
    private final Publisher publisher;
    private final int maxChanges;
    private final LongAdder commits = new LongAdder();
    private volatile BiConsumer<UnitOfWork, RowChange> onWrite = (work, change) -> {};

    public Transactions(
            TransactionManager manager,
            TransactionSynchronizationRegistry registry,
            ChangeLog log,
            Publisher publisher,
            int maxChanges) {
        this.manager = manager;
        this.registry = registry;
        this.log = log;
        this.publisher = publisher;
        this.maxChanges = maxChanges;
    }

    /** Asks Narayana's thread state directly, because every hit calls this. */
    public static boolean isActive() {
        return BasicAction.Current() != null;
    }

    static boolean isOpen(Transaction transaction) {
        try {
            int status = transaction.getStatus();
            return status == Status.STATUS_ACTIVE || status == Status.STATUS_MARKED_ROLLBACK;
        } catch (SystemException e) {
            return false;
        }
    }

    public TransactionManager manager() {
        return manager;
    }

    public ChangeLog log() {
        return log;
    }

    /** The thread's transaction, if a connection would join it now. */
    public @Nullable Transaction jta() {
        try {
            Transaction current = manager.getTransaction();
            return current != null && isOpen(current) ? current : null;
        } catch (SystemException e) {
            return null;
        }
    }

    /** Null outside a transaction. */
    public @Nullable UnitOfWork current() {
        Transaction current = jta();
        return current == null ? null : of(current);
    }

    /** Call it before the transaction's first statement. */
    public UnitOfWork of(Transaction transaction) {
        TransactionImple narayana = (TransactionImple) transaction;
        UnitOfWork work = (UnitOfWork) narayana.getTxLocalResource(UnitOfWork.class);
        if (work == null) {
            work = new UnitOfWork(this, log.position(), transaction);
            narayana.putTxLocalResource(UnitOfWork.class, work);
        }
        return work;
    }

    /** Whether the current transaction has a connection that an interceptor of the application's has prepared, perhaps for its caller. */
    public boolean holdsPreparedConnection() {
        UnitOfWork work = current();
        return work != null && work.hasPreparedConnection;
    }

    /** For a transaction that JTA doesn't know. The caller must finish it. */
    public UnitOfWork own() {
        return new UnitOfWork(this, log.position(), null);
    }

    /** Publishes changes at the current transaction's commit, or at once if there is none. */
    public void change(WholeMarkCause cause, List<RowChange> changes) {
        UnitOfWork current = current();
        UnitOfWork work = current != null ? current : own();
        work.blame(cause);
        changes.forEach(change -> work.add(change, false));
        if (current == null) {
            work.finish(true, true);
        }
    }

    /** Counts the commits that changed something. */
    public long commits() {
        return commits.sum();
    }

    public void onWrite(BiConsumer<UnitOfWork, RowChange> listener) {
        onWrite = listener;
    }

    void written(UnitOfWork work, RowChange change) {
        onWrite.accept(work, change);
    }

    int maxChanges() {
        return maxChanges;
    }

    boolean tracksEntities() {
        return publisher.tracksEntities();
    }

    /** An interposed callback runs before the application's observers, which may hand a read to another thread. */
    boolean listen(UnitOfWork work, Transaction transaction) {
        Synchronization callback = new Synchronization() {
            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(int status) {
                boolean rolledBack = (status == Status.STATUS_ROLLEDBACK || status == Status.STATUS_ROLLING_BACK)
                        && !lostTheAnswer(transaction);
                work.finish(!rolledBack, rolledBack || status == Status.STATUS_COMMITTED);
            }
        };
        try {
            if (transaction.equals(manager.getTransaction())) {
                registry.registerInterposedSynchronization(callback);
            } else {
                transaction.registerSynchronization(callback);
            }
            return true;
        } catch (RollbackException | SystemException | IllegalStateException e) {
            LOG.trace("The transaction will roll back", e);
            return false;
        }
    }

    /** Agroal reports any failure of the commit itself as a rollback. Only a refusal by the database is certain to be one. */
    private static boolean lostTheAnswer(Transaction transaction) {
        return transaction instanceof TransactionImple narayana
                && narayana.supportsDeferredThrowables()
                && narayana.getDeferredThrowables().stream()
                        .anyMatch(failure -> failure instanceof XAException && !isRefusal(failure));
    }

    private static boolean isRefusal(Throwable failure) {
        return Futures.causes(failure)
                .anyMatch(cause -> cause instanceof SQLException sql
                        && String.valueOf(sql.getSQLState()).matches("23...|40001|40P01|P0001"));
    }

    void publish(Finished work, boolean againLater) {
        if (work.commit.changes().isEmpty() && work.commit.rowCounts().isEmpty()) {
            return;
        }
        commits.add(work.commit.changes().isEmpty() ? 0 : 1);
        try {
            publisher.publish(work);
            if (againLater) {
                publisher.publishLater(work);
            }
        } catch (RuntimeException | Error e) {
            LOG.error(
                    "Samovar could not mark the values that a transaction changed. They may be stale until their re-check.",
                    e);
        }
    }
}
