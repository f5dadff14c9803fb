package dev.samovar.runtime.transaction;

import com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionImple;
import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.Reading;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.mark.Outbox;
import dev.samovar.runtime.change.own.OwnCommits;
import dev.samovar.runtime.change.own.RowTally;
import dev.samovar.runtime.graph.InvalidationTarget;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Finds the {@link UnitOfWork} of the current thread's transaction. */
public final class TransactionChanges {
    private static final Logger LOG = Logger.getLogger(TransactionChanges.class);
    /** Carries a write outside any transaction from the event before it to the event after it. */
    private static final ThreadLocal<UnitOfWork> AUTOCOMMIT = new ThreadLocal<>();

    private final TransactionManager transactions;
    private final TransactionSynchronizationRegistry registry;
    private final Supplier<Reading> now;
    private final Function<Reading, ChangeSet> changeSets;
    private final LongAdder commits = new LongAdder();
    private final Invalidator invalidator;
    private final @Nullable Outbox outbox;
    private final OwnCommits ownCommits;

    public TransactionChanges(
            TransactionManager transactions,
            TransactionSynchronizationRegistry registry,
            Supplier<Reading> now,
            Function<Reading, ChangeSet> changeSets,
            Invalidator invalidator,
            @Nullable Outbox outbox,
            OwnCommits ownCommits) {
        this.ownCommits = ownCommits;
        this.transactions = transactions;
        this.registry = registry;
        this.changeSets = changeSets;
        this.now = now;
        this.invalidator = invalidator;
        this.outbox = outbox;
    }

    /** Whether a transaction is open. If the thread is in a callback of one that has committed, that is published first. */
    public boolean inTransaction() {
        CommitListener.finishCommitted();
        return isOpen(registry.getTransactionStatus());
    }

    /** Call it before each statement, since the first fixes what the transaction may believe. Returns null outside a transaction. */
    public @Nullable TransactionReads reads() {
        return isOpen(registry.getTransactionStatus()) ? currentReads() : null;
    }

    /** As {@link #reads}, but if the thread is in a callback of a transaction that has committed, that is published first. */
    public @Nullable TransactionReads current() {
        return inTransaction() ? currentReads() : null;
    }

    /** As {@link #reads}, but null too if the thread is in a callback of a transaction, whose marks may still be owed. */
    public @Nullable TransactionReads readsOutsideCallbacks() {
        return CommitListener.isInCallback() ? null : reads();
    }

    private TransactionReads currentReads() {
        TransactionReads reads = (TransactionReads) registry.getResource(TransactionReads.class);
        if (reads == null) {
            reads = newReads();
            registry.putResource(TransactionReads.class, reads);
        }
        return reads;
    }

    /** As {@link #reads}, for a transaction that need not be this thread's. It is the registry's resource, found without its look-ups. */
    public @Nullable TransactionReads readsOf(Transaction transaction) {
        if (!(transaction instanceof TransactionImple narayana)) {
            return null;
        }
        TransactionReads reads = (TransactionReads) narayana.getTxLocalResource(TransactionReads.class);
        if (reads == null) {
            reads = newReads();
            narayana.putTxLocalResource(TransactionReads.class, reads);
        }
        return reads;
    }

    /** Counts the transactions that have written, and did not roll back. */
    public long commits() {
        return commits.sum();
    }

    /** Returns null if the current transaction has written nothing. Call it only inside one. */
    public @Nullable UnitOfWork written() {
        TransactionReads reads = (TransactionReads) registry.getResource(TransactionReads.class);
        return reads == null ? null : reads.work;
    }

    private static boolean isOpen(int status) {
        return status == Status.STATUS_ACTIVE || status == Status.STATUS_MARKED_ROLLBACK;
    }

    /** Returns the current transaction's work. Outside a transaction, pass the result to {@link #publishIfAutocommit}. */
    public UnitOfWork open() {
        int status = registry.getTransactionStatus();
        if (!isOpen(status)) {
            UnitOfWork kept = AUTOCOMMIT.get();
            AUTOCOMMIT.remove();
            return kept != null ? kept : openOwn(newReads(), false);
        }
        TransactionReads reads = currentReads();
        UnitOfWork work = reads.work;
        if (work == null) {
            work = openOwn(reads, true);
            reads.work = work;
            if (status == Status.STATUS_MARKED_ROLLBACK) {
                work.finish(false);
            } else {
                register(work);
            }
        } else if (reads.provisional != null && status == Status.STATUS_ACTIVE) {
            register(work);
            reads.provisional.retire();
            reads.provisional = null;
        }
        return work;
    }

    /**
     * As {@link #open}, for a write that nothing depends on yet. Its commit can lead only to whole marks, which need no connection. So
     * an interposed callback will do, and that costs a fraction of the others.
     *
     * @param reads those of the current transaction
     */
    public UnitOfWork openWithoutWalks(TransactionReads reads, Transaction current) {
        UnitOfWork work = reads.work;
        if (work != null) {
            return work;
        }
        work = openOwn(reads, true);
        CommitListener listener = CommitListener.provisional(work, current, commits);
        try {
            registry.registerInterposedSynchronization(listener);
        } catch (IllegalStateException e) {
            LOG.trace("The transaction will roll back", e);
            return open();
        }
        reads.provisional = listener;
        reads.work = work;
        return work;
    }

    /** Take it before a transaction that JTA doesn't know first reads. */
    public TransactionReads newReads() {
        return new TransactionReads(now.get());
    }

    /** Returns work that the caller must finish. */
    public UnitOfWork openOwn(TransactionReads reads, boolean transactional) {
        return new UnitOfWork(
                changeSets,
                transactional,
                invalidator,
                outbox,
                reads,
                transactional ? ownCommits.newTally() : RowTally.NONE);
    }

    /** Returns work for a transaction that is not this thread's, or null if that is already ending. */
    public @Nullable UnitOfWork openIn(Transaction transaction) {
        UnitOfWork work = openOwn(newReads(), true);
        try {
            transaction.registerSynchronization(new CommitListener(work, transaction, commits));
            return work;
        } catch (RollbackException | SystemException | IllegalStateException e) {
            return null;
        }
    }

    /**
     * Prefers an ordinary synchronization, which runs after the pool has the writer's connection back for the walk to use.
     * Once interposed synchronizations have begun to run, only another interposed one is accepted.
     */
    private void register(UnitOfWork work) {
        Transaction transaction = null;
        try {
            transaction = transactions.getTransaction();
            transaction.registerSynchronization(new CommitListener(work, transaction, commits));
        } catch (RollbackException e) {
            work.finish(false);
            LOG.trace("The transaction will roll back", e);
        } catch (SystemException | IllegalStateException e) {
            registry.registerInterposedSynchronization(new CommitListener(work, transaction, commits));
        }
    }

    /** Lets the next {@link #open} on this thread continue a write that commits by itself. */
    public void keepIfAutocommit(UnitOfWork work) {
        if (!work.isTransactional()) {
            AUTOCOMMIT.set(work);
        }
    }

    public void publishIfAutocommit(UnitOfWork work) {
        if (!work.isTransactional()) {
            work.finish(true);
        }
    }

    /** Runs an eviction after the commit, or at once if there is no transaction. */
    public void evict(InvalidationTarget target, Supplier<CompletableFuture<?>> eviction) {
        UnitOfWork work = open();
        work.changes().evict(target, eviction);
        publishIfAutocommit(work);
    }
}
