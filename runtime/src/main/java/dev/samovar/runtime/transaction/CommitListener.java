package dev.samovar.runtime.transaction;

import com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionImple;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Ends a {@link UnitOfWork} when its JTA transaction ends. */
final class CommitListener implements Synchronization {
    private static final Logger LOG = Logger.getLogger(CommitListener.class);

    /** The innermost listener whose transaction is completing on this thread. */
    private static final ThreadLocal<AtomicReference<@Nullable CommitListener>> COMPLETING =
            ThreadLocal.withInitial(AtomicReference::new);

    private final UnitOfWork work;
    private final LongAdder commits;
    private final @Nullable Transaction transaction;
    /** The listener of the transaction whose callback began this one. */
    private @Nullable CommitListener outer;

    /** The value of {@link #COMPLETING} on the thread that began the commit. */
    private @Nullable AtomicReference<@Nullable CommitListener> completing;

    private boolean provisional;
    private volatile boolean retired;
    private volatile boolean completed;

    CommitListener(UnitOfWork work, @Nullable Transaction transaction, LongAdder commits) {
        this.commits = commits;
        this.work = work;
        this.transaction = transaction;
    }

    /** To be interposed, which puts it before the observers. */
    static CommitListener provisional(UnitOfWork work, Transaction transaction, LongAdder commits) {
        CommitListener listener = new CommitListener(work, transaction, commits);
        listener.provisional = true;
        return listener;
    }

    /** Leaves the work to another listener. */
    void retire() {
        retired = true;
    }

    @Override
    public void beforeCompletion() {
        completing = COMPLETING.get();
        outer = completing.getAndSet(this);
        if (!provisional) {
            runBeforeObservers();
        }
    }

    /** The callback that was registered last runs first. An observer may hand a read to another thread, and that must see the marks. */
    private void runBeforeObservers() {
        try {
            if (transaction != null) {
                transaction.registerSynchronization(new Synchronization() {
                    @Override
                    public void beforeCompletion() {}

                    @Override
                    public void afterCompletion(int status) {
                        finish(status);
                    }
                });
            }
        } catch (RollbackException | SystemException | IllegalStateException e) {
            LOG.trace("This is an interposed callback, which runs before the observers anyway", e);
        }
    }

    private void finish(int status) {
        boolean rolledBack = status == Status.STATUS_ROLLEDBACK || status == Status.STATUS_ROLLING_BACK;
        if (rolledBack && !lostTheAnswer()) {
            work.finish(false);
            return;
        }
        commits.increment();
        if (status == Status.STATUS_COMMITTED) {
            work.finish(true);
        } else {
            work.finishInDoubt();
        }
    }

    /** Agroal reports any failure of the commit itself as a rollback. Only a refusal by the database is certain to be one. */
    private boolean lostTheAnswer() {
        return transaction instanceof TransactionImple narayana
                && narayana.supportsDeferredThrowables()
                && narayana.getDeferredThrowables().stream()
                        .anyMatch(failure -> failure instanceof XAException && !isRefusal(failure));
    }

    private static boolean isRefusal(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(16)
                .anyMatch(cause -> cause instanceof SQLException sql
                        && String.valueOf(sql.getSQLState()).matches("23...|40001|40P01|P0001"));
    }

    /** An outcome that is in doubt counts as a commit. */
    @Override
    public void afterCompletion(int status) {
        // One transaction's listeners may complete in any order.
        completed = true;
        if (completing != null) {
            completing.updateAndGet(CommitListener::firstOpen);
        }
        if (!retired) {
            finish(status);
        }
    }

    private static @Nullable CommitListener firstOpen(@Nullable CommitListener innermost) {
        CommitListener listener = innermost;
        while (listener != null && listener.completed) {
            listener = listener.outer;
        }
        return listener;
    }

    /** Publishes this thread's commit now. A user's callback may run before ours, and its reads must see that commit too. */
    static void finishCommitted() {
        for (CommitListener listener = COMPLETING.get().get(); listener != null; listener = listener.outer) {
            try {
                if (listener.transaction != null && listener.transaction.getStatus() == Status.STATUS_COMMITTED) {
                    listener.work.finish(true);
                }
            } catch (SystemException e) {
                LOG.debug("A transaction's status is unknown, so its own callback will finish it", e);
            }
        }
    }

    static boolean isInCallback() {
        return COMPLETING.get().get() != null;
    }
}
