package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.hibernate.Orm;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableContext;
import io.quarkus.arc.ManagedContext;
import jakarta.transaction.Status;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** What a fill is given beyond what its thread has: a request scope, and perhaps a tenant, inputs and a transaction. */
final class FillScope implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(FillScope.class);

    /** What Agroal, Narayana and Quarkus say to a second resource, a JDBC commit, a second begin and a time-out. */
    private static final Pattern TRANSACTION_FAULT = Pattern.compile(
            "(?i)\\benlist|(existing|part in a|already associated with a) transaction|transaction (is )?already|@TransactionConfiguration");

    private interface Step {
        void run() throws Exception;
    }

    private final CacheContext context;
    private final TransactionManager transactions;
    /** Run in reverse. */
    private final Deque<Step> undo = new ArrayDeque<>(4);

    private InjectableContext.@Nullable ContextState request;
    private final boolean given;
    private final boolean withheld;
    private boolean transactional;

    private FillScope(CacheContext context) {
        this.context = context;
        this.given = isGivenTransaction(context);
        this.withheld = context.refusesTransaction;
        this.transactions = context.services.orm().transactions().manager();
    }

    /** A warmer with a root gets a transaction, unless that would hide its caller's own session. */
    static FillScope inCaller(CacheContext context) {
        Orm orm = context.services.orm();
        Input filters = orm.sessions().filters();
        boolean needsTransaction = isGivenTransaction(context)
                && Threads.mayBlock()
                && orm.transactions().jta() == null
                && (filters == null || filters.read() == null)
                && !orm.sessions().hasEditedInRequest(CallerThread.current());
        return new FillScope(context).open(List.of(), needsTransaction);
    }

    static FillScope onWorker(CacheContext context, @Nullable String tenant, List<Supplier<Runnable>> givers) {
        return of(context, tenant)
                .open(
                        givers,
                        isGivenTransaction(context)
                                || (context.wasCalledInTransaction() && !context.refusesTransaction));
    }

    private static boolean isGivenTransaction(CacheContext context) {
        return context.spec.root() != null && !context.spec.isEndpoint() && !context.refusesTransaction;
    }

    /**
     * Whether the method has failed because it was given a transaction, as one does that uses two data sources or begins its own. It should
     * be run again, and is given none until it fails without one too.
     */
    boolean isToBlameFor(@Nullable Throwable failure) {
        boolean blamed = transactional
                && given
                && Futures.causes(failure)
                        .anyMatch(cause -> TRANSACTION_FAULT
                                .matcher(String.valueOf(cause.getMessage()))
                                .find());
        if (blamed || (failure != null && withheld)) {
            context.refusesTransaction = blamed;
        }
        return blamed;
    }

    /** For Samovar's own queries, and the user's functions that go with them. */
    static FillScope forQuery(CacheContext context, @Nullable String tenant) {
        return of(context, tenant)
                .open(
                        List.of(),
                        context.spec.root() != null
                                || !context.services.orm().units().isEmpty());
    }

    private static FillScope of(CacheContext context, @Nullable String tenant) {
        FillScope scope = new FillScope(context);
        if (context.services.orm().tenants().exist()) {
            scope.undo.push(context.services.orm().tenants().enter(tenant)::run);
        }
        return scope;
    }

    private FillScope open(List<Supplier<Runnable>> givers, boolean withTransaction) {
        ManagedContext requests = Arc.container().requestContext();
        try {
            if (!requests.isActive()) {
                request = requests.activate();
                undo.push(requests::terminate);
            }
            givers.forEach(giver -> undo.push(giver.get()::run));
            if (withTransaction) {
                begin();
            }
            return this;
        } catch (Exception | Error e) {
            close();
            throw Futures.rethrow(e);
        }
    }

    private void begin() throws Exception {
        // An observer of a commit still has the transaction that has ended.
        Transaction ended = transactions.suspend();
        if (ended != null) {
            undo.push(() -> transactions.resume(ended));
        }
        // The fill's own time limit comes first. This one takes the connection back from a fill that hangs.
        transactions.setTransactionTimeout(
                (int) Math.min(Integer.MAX_VALUE, context.policy.fillLimit().toSeconds() + 30));
        try {
            transactions.begin();
        } finally {
            transactions.setTransactionTimeout(0);
        }
        transactional = true;
        undo.push(() -> {
            if (transactions.getStatus() != Status.STATUS_NO_TRANSACTION) {
                transactions.rollback();
            }
        });
        if (context.spec.root() != null) {
            context.services.orm().makeSessionsReadOnly();
        }
    }

    /** Whether what the fill writes is lost. */
    boolean discardsWrites() {
        return transactional && context.spec.isKeptWarm();
    }

    /** Whether the sessions that the fill uses end with it. */
    boolean ownsSessions() {
        return transactional || request != null;
    }

    /** A cached method's transaction stands for its caller's, and so is committed. */
    void succeed() throws Exception {
        if (transactional && !context.spec.isKeptWarm()) {
            transactions.commit();
        }
    }

    /** Takes the scope off this thread, for a fill that goes on elsewhere. Run the result at that fill's end. */
    Runnable detach() {
        InjectableContext.ContextState own = request;
        ManagedContext requests = Arc.container().requestContext();
        if (own == null) {
            return () -> {};
        }
        requests.deactivate();
        return () -> requests.destroy(own);
    }

    @Override
    public void close() {
        while (!undo.isEmpty()) {
            try {
                undo.pop().run();
            } catch (Exception e) {
                LOG.debug(context.spec.message("cleaning up after a fill failed."), e);
            }
        }
    }
}
