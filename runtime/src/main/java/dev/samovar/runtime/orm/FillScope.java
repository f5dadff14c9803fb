package dev.samovar.runtime.orm;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.fill.Host;
import dev.samovar.runtime.graph.Unit;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ManagedContext;
import jakarta.persistence.CacheRetrieveMode;
import jakarta.persistence.CacheStoreMode;
import jakarta.transaction.NotSupportedException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.hibernate.CacheMode;
import org.hibernate.FlushMode;
import org.hibernate.SessionEventListener;
import org.hibernate.StatelessSession;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.jpa.SpecHints;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The transaction, sessions, request scope and tenant of one fill. */
final class FillScope implements Host.Scope {
    private static final Logger LOG = Logger.getLogger(FillScope.class);

    private final Persistence persistence;
    private final Spec spec;
    private final @Nullable Audit audit;
    private final LazyCollections lazyCollections;
    private final List<SessionImplementor> sessions = new ArrayList<>();
    /** Undone in reverse. */
    private final Deque<Runnable> undo = new ArrayDeque<>();

    private Set<String> tablesRead = Set.of();

    FillScope(Persistence persistence, Spec spec, @Nullable Audit audit, LazyCollections lazyCollections) {
        this.lazyCollections = lazyCollections;
        this.persistence = persistence;
        this.spec = spec;
        this.audit = audit;
    }

    /** @param root the unit that a warmer is sure to read, whose connection is taken at once */
    FillScope open(Runnable leaveTenant, Duration limit, @Nullable Unit root, Consumer<Boolean> awaitingConnection) {
        undo.push(leaveTenant);
        try {
            ManagedContext request = Arc.container().requestContext();
            if (!request.isActive()) {
                request.activate();
                undo.push(request::terminate);
            }
            begin(limit);
            if (spec.dependsOnEntities()) {
                persistence.capture().caller.beginTrackedFill();
            }
            for (Unit unit : persistence.units()) {
                if (!unit.hasTenants() || Tenants.current(unit) != null) {
                    SessionImplementor session = prepare(persistence.capture().session(unit), awaitingConnection);
                    if (spec.dependsOnEntities()) {
                        // Jakarta Data repositories read through it.
                        Persistence.bean(unit, StatelessSession.class).setCacheMode(CacheMode.IGNORE);
                    }
                    if (unit == root) {
                        session.doWork(connection -> {});
                    }
                }
            }
            if (audit != null) {
                tablesRead = new HashSet<>();
                undo.push(Audit.record(tablesRead));
            }
            return this;
        } catch (RuntimeException | Error e) {
            close();
            throw e;
        }
    }

    private void begin(Duration limit) {
        TransactionManager transactions = persistence.transactions();
        try {
            // The fill time limit comes first. This one takes the connection back from a fill that hangs.
            transactions.setTransactionTimeout((int) Math.min(Integer.MAX_VALUE, limit.toSeconds() + 2));
            transactions.begin();
            undo.push(this::rollBack);
            transactions.setTransactionTimeout(0);
        } catch (SystemException | NotSupportedException e) {
            throw new SamovarException(spec.message("its fill's transaction could not begin."), e);
        }
    }

    private SessionImplementor prepare(SessionImplementor session, Consumer<Boolean> awaitingConnection) {
        sessions.add(session);
        if (spec.dependsOnEntities()) {
            // The second-level and query caches can be staler than the commit that this fill is for.
            session.setCacheMode(CacheMode.IGNORE);
            session.setProperty(SpecHints.HINT_SPEC_CACHE_RETRIEVE_MODE, CacheRetrieveMode.BYPASS);
            session.setProperty(SpecHints.HINT_SPEC_CACHE_STORE_MODE, CacheStoreMode.BYPASS);
        }
        if (spec.isWarmer()) {
            session.setHibernateFlushMode(FlushMode.MANUAL);
            session.setDefaultReadOnly(true);
        }
        session.addEventListeners(new SessionEventListener() {
            private static final long serialVersionUID = 1;

            @Override
            public void jdbcConnectionAcquisitionStart() {
                awaitingConnection.accept(true);
            }

            @Override
            public void jdbcConnectionAcquisitionEnd() {
                awaitingConnection.accept(false);
            }
        });
        return session;
    }

    @Override
    public void succeed(List<EntryKey> keys, List<@Nullable Object> values) throws Exception {
        lazyCollections.load(values, sessions);
        if (audit != null) {
            audit.check(sessions, tablesRead, keys);
        }
        if (!spec.isWarmer() && persistence.transactions().getStatus() != Status.STATUS_MARKED_ROLLBACK) {
            persistence.transactions().commit();
        }
    }

    private void rollBack() {
        try {
            if (persistence.transactions().getStatus() != Status.STATUS_NO_TRANSACTION) {
                persistence.transactions().rollback();
            }
        } catch (SystemException e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public void close() {
        while (!undo.isEmpty()) {
            try {
                undo.pop().run();
            } catch (RuntimeException e) {
                LOG.debug(spec.message("cleaning up after a fill failed."), e);
            }
        }
    }
}
