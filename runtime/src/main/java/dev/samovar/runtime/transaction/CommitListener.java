package dev.samovar.runtime.transaction;

import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Ends a {@link UnitOfWork} when its JTA transaction ends. */
final class CommitListener implements Synchronization {
    private static final Logger LOG = Logger.getLogger(CommitListener.class);
    private static final ThreadLocal<@Nullable CommitListener> COMPLETING = new ThreadLocal<>();

    private final UnitOfWork work;
    private final @Nullable Transaction transaction;
    /** The listener of the transaction whose callback began this one. */
    private @Nullable CommitListener outer;

    CommitListener(UnitOfWork work, @Nullable Transaction transaction) {
        this.work = work;
        this.transaction = transaction;
    }

    @Override
    public void beforeCompletion() {
        outer = COMPLETING.get();
        COMPLETING.set(this);
    }

    /** An outcome that is in doubt counts as a commit. */
    @Override
    public void afterCompletion(int status) {
        if (COMPLETING.get() == this) {
            COMPLETING.set(outer);
        }
        work.finish(status != Status.STATUS_ROLLEDBACK && status != Status.STATUS_ROLLING_BACK);
    }

    /** Publishes this thread's commit now. A user's callback may run before ours, and its reads must see that commit too. */
    static void finishCommitted() {
        for (CommitListener listener = COMPLETING.get(); listener != null; listener = listener.outer) {
            try {
                if (listener.transaction != null && listener.transaction.getStatus() == Status.STATUS_COMMITTED) {
                    listener.work.finish(true);
                }
            } catch (SystemException e) {
                LOG.debug("A transaction's status is unknown, so its own callback will finish it", e);
            }
        }
    }
}
