package dev.samovar.runtime.capture;

import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Keeps each transaction's {@link Changes} with that transaction. */
final class Ledger {
    private static final Logger LOG = Logger.getLogger(Ledger.class);

    /** Carries a write outside any transaction from the event before it to the one after. */
    private static final ThreadLocal<Changes> ALONE = new ThreadLocal<>();

    private final Capture capture;
    private final TransactionManager transactions;
    private final TransactionSynchronizationRegistry registry;

    Ledger(Capture capture, TransactionManager transactions, TransactionSynchronizationRegistry registry) {
        this.capture = capture;
        this.transactions = transactions;
        this.registry = registry;
    }

    boolean inTransaction() {
        return isOpen(status());
    }

    /** Null if the current transaction has written nothing. Call it only inside one. */
    @Nullable
    Changes written() {
        return (Changes) registry.getResource(this);
    }

    private int status() {
        return registry.getTransactionStatus();
    }

    private static boolean isOpen(int status) {
        return status == Status.STATUS_ACTIVE || status == Status.STATUS_MARKED_ROLLBACK;
    }

    /** The current transaction's changes. Outside one, a fresh set that {@link #endIfAlone} publishes. */
    Changes open() {
        int status = status();
        if (!isOpen(status)) {
            Changes kept = ALONE.get();
            ALONE.remove();
            return kept != null ? kept : new Changes(capture, false);
        }
        Changes changes = written();
        if (changes == null) {
            changes = new Changes(capture, true);
            registry.putResource(this, changes);
            if (status != Status.STATUS_MARKED_ROLLBACK) {
                register(changes);
            }
        }
        return changes;
    }

    /**
     * An ordinary synchronization runs after the pool has taken the writer's connection back, so the walk can have it.
     * Once interposed ones have begun to run, it is too late for an ordinary one.
     */
    private void register(Changes changes) {
        try {
            changes.transaction = transactions.getTransaction();
            changes.transaction.registerSynchronization(changes);
        } catch (RollbackException e) {
            changes.transaction = null;
            LOG.trace("The transaction will roll back", e);
        } catch (SystemException | IllegalStateException e) {
            registry.registerInterposedSynchronization(changes);
        }
    }

    void keepIfAlone(Changes changes) {
        if (!changes.transactional) {
            ALONE.set(changes);
        }
    }

    void endIfAlone(Changes changes) {
        if (!changes.transactional) {
            changes.afterCompletion(Status.STATUS_COMMITTED);
        }
    }
}
