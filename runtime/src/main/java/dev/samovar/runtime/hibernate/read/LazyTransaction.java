package dev.samovar.runtime.hibernate.read;

import static java.util.Objects.requireNonNull;

import jakarta.transaction.InvalidTransactionException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.util.Map;
import org.eclipse.microprofile.context.spi.ThreadContextController;
import org.eclipse.microprofile.context.spi.ThreadContextProvider;
import org.eclipse.microprofile.context.spi.ThreadContextSnapshot;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * The transaction of a cached method that has none of its own. It begins only when an operation would fail without one, so a method that
 * worked uncached never gets it. The build adds the calls of {@link #needed} to Quarkus's and Hibernate's sessions.
 */
public final class LazyTransaction {
    private static final ThreadLocal<@Nullable LazyTransaction> CURRENT = new ThreadLocal<>();

    private final OrmContext orm;
    private final FillTransaction transaction;
    private final RequestSessions sessions;
    private @Nullable Transaction begun;
    private boolean ended;

    LazyTransaction(OrmContext orm, FillTransaction transaction, RequestSessions sessions) {
        this.orm = orm;
        this.transaction = transaction;
        this.sessions = sessions;
    }

    /** Makes one, or none, the current one until the result is run. */
    static Runnable enter(@Nullable LazyTransaction lazy) {
        LazyTransaction outer = CURRENT.get();
        CURRENT.set(lazy);
        return () -> CURRENT.set(outer);
    }

    /** Called before an operation that needs a transaction. Outside a cached method's fill it does nothing. */
    public static void needed() {
        LazyTransaction lazy = CURRENT.get();
        if (lazy != null) {
            lazy.begin();
        }
    }

    /** As {@link #needed()}, from a Hibernate session, which then joins the transaction. */
    public static void needed(Object session, boolean needed) {
        LazyTransaction lazy = needed ? CURRENT.get() : null;
        if (lazy != null && lazy.begin()) {
            ((SharedSessionContractImplementor) session)
                    .getTransactionCoordinator()
                    .explicitJoin();
        }
    }

    /** Tells whether this thread had no transaction, and now has ours. */
    private synchronized boolean begin() {
        try {
            if (ended || orm.transactions().getStatus() != Status.STATUS_NO_TRANSACTION) {
                return false;
            }
            if (begun != null) {
                orm.transactions().resume(begun);
                return true;
            }
            transaction.begin();
            begun = orm.transactions().getTransaction();
            // What the method has loaded so far stays managed, and was read before the transaction.
            requireNonNull(orm.changes().reads()).mayUseQueryCache();
            sessions.joinTransaction(orm.registry());
            return true;
        } catch (SystemException | InvalidTransactionException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Commits what was written, and the entities that were edited. */
    synchronized void commit() throws Exception {
        if (begun != null || sessions.anyDirty()) {
            begin();
            transaction.succeed();
        }
    }

    synchronized void close() {
        try {
            if (begun != null
                    && (begun.getStatus() == Status.STATUS_ACTIVE
                            || begun.getStatus() == Status.STATUS_MARKED_ROLLBACK)) {
                begin();
            }
            if (begun != null && begun.equals(orm.transactions().getTransaction())) {
                transaction.rollBack();
            }
        } catch (SystemException e) {
            throw new IllegalStateException(e);
        } finally {
            ended = true;
        }
    }

    private synchronized void leaveThread() {
        try {
            if (begun != null && begun.equals(orm.transactions().getTransaction())) {
                orm.transactions().suspend();
            }
        } catch (SystemException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Follows the method to the threads that it hands work to. */
    public static final class Propagation implements ThreadContextProvider {
        private static final ThreadContextController NOTHING_TO_END = () -> {};
        private static final ThreadContextSnapshot NONE = () -> NOTHING_TO_END;

        @Override
        public ThreadContextSnapshot currentContext(Map<String, String> properties) {
            LazyTransaction lazy = CURRENT.get();
            return lazy == null
                    ? NONE
                    : () -> {
                        if (CURRENT.get() == lazy) {
                            return NOTHING_TO_END;
                        }
                        Runnable leave = enter(lazy);
                        return () -> {
                            lazy.leaveThread();
                            leave.run();
                        };
                    };
        }

        @Override
        public ThreadContextSnapshot clearedContext(Map<String, String> properties) {
            return NONE;
        }

        @Override
        public String getThreadContextType() {
            return "Samovar transaction";
        }
    }
}
