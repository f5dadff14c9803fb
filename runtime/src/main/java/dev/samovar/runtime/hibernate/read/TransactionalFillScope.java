package dev.samovar.runtime.hibernate.read;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.ReadSet;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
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
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.jpa.SpecHints;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The transaction, sessions, request scope and tenant of one fill. */
final class TransactionalFillScope implements FillScope {
    private static final Logger LOG = Logger.getLogger(TransactionalFillScope.class);

    private final OrmContext orm;
    private final CacheSpec spec;
    private final boolean recordsReads;
    private final LazyCollections lazyCollections;
    private final List<SessionImplementor> sessions = new ArrayList<>();
    /** Undone in reverse. */
    private final Deque<Runnable> undo = new ArrayDeque<>();

    private Set<String> tablesRead = Set.of();

    TransactionalFillScope(OrmContext orm, CacheSpec spec, boolean recordsReads, LazyCollections lazyCollections) {
        this.lazyCollections = lazyCollections;
        this.orm = orm;
        this.spec = spec;
        this.recordsReads = recordsReads;
    }

    /** @param root the unit that a warmer is sure to read, whose connection is taken at once */
    TransactionalFillScope open(
            Runnable leaveTenant, Duration limit, @Nullable OrmUnit root, Consumer<Boolean> awaitingConnection) {
        undo.push(leaveTenant);
        try {
            ManagedContext request = Arc.container().requestContext();
            if (!request.isActive()) {
                request.activate();
                undo.push(request::terminate);
            }
            begin(limit);
            if (spec.dependsOnEntities()) {
                CacheBypassCheck.beginTrackedFill(orm);
            }
            for (OrmUnit unit : orm.units()) {
                if (!unit.hasTenants() || Tenants.current(unit) != null) {
                    SessionImplementor session = prepare(unit.session(), awaitingConnection);
                    if (spec.dependsOnEntities()) {

                        unit.statelessSession().setCacheMode(CacheMode.IGNORE);
                    }
                    if (unit == root) {
                        session.doWork(connection -> {});
                    }
                }
            }
            if (recordsReads) {
                tablesRead = new HashSet<>();
                undo.push(DependencyAuditor.record(tablesRead));
            }
            return this;
        } catch (RuntimeException | Error e) {
            close();
            throw e;
        }
    }

    private void begin(Duration limit) {
        TransactionManager transactions = orm.transactions();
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
        if (spec instanceof WarmerSpec) {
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
    public ReadSet finish(List<@Nullable Object> values) {
        lazyCollections.load(values, sessions);
        return new ReadSet(Set.copyOf(tablesRead));
    }

    @Override
    public void succeed() throws Exception {
        if (!spec.isKeptWarm() && orm.transactions().getStatus() != Status.STATUS_MARKED_ROLLBACK) {
            orm.transactions().commit();
        }
    }

    private void rollBack() {
        try {
            if (orm.transactions().getStatus() != Status.STATUS_NO_TRANSACTION) {
                orm.transactions().rollback();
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
