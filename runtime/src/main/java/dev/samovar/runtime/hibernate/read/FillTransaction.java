package dev.samovar.runtime.hibernate.read;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.Tenants;
import dev.samovar.runtime.transaction.UnitOfWork;
import jakarta.persistence.CacheRetrieveMode;
import jakarta.persistence.CacheStoreMode;
import jakarta.transaction.NotSupportedException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.hibernate.CacheMode;
import org.hibernate.FlushMode;
import org.hibernate.SessionEventListener;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SelfDirtinessTracker;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.jpa.SpecHints;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The transaction that a fill is given, and its sessions. A warmer's is always rolled back. */
final class FillTransaction {
    private static final Logger LOG = Logger.getLogger(FillTransaction.class);

    private final OrmContext orm;
    private final CacheSpec spec;
    private final Duration limit;
    private final AtomicBoolean warnedOfWrite;
    private final @Nullable OrmUnit root;
    private final Consumer<Boolean> awaitingConnection;
    private final List<SessionImplementor> sessions = new ArrayList<>();

    /** @param root the unit that a warmer is sure to read, whose connection is taken at once */
    FillTransaction(
            OrmContext orm,
            CacheSpec spec,
            Duration limit,
            @Nullable OrmUnit root,
            Consumer<Boolean> awaitingConnection,
            AtomicBoolean warnedOfWrite) {
        this.warnedOfWrite = warnedOfWrite;
        this.orm = orm;
        this.spec = spec;
        this.limit = limit;
        this.root = root;
        this.awaitingConnection = awaitingConnection;
    }

    void begin() {
        TransactionManager transactions = orm.transactions();
        try {
            // The fill time limit comes first. This one takes the connection back from a fill that hangs.
            transactions.setTransactionTimeout((int) Math.min(Integer.MAX_VALUE, limit.toSeconds() + 2));
            try {
                transactions.begin();
            } finally {
                transactions.setTransactionTimeout(0);
            }
        } catch (SystemException | NotSupportedException e) {
            throw new SamovarException(spec.message("its fill's transaction could not begin."), e);
        }
    }

    void prepareSessions() {
        for (OrmUnit unit : orm.units()) {
            if (!unit.hasTenants() || Tenants.current(unit) != null) {
                prepare(unit.session());
                if (unit == root) {
                    unit.session().doWork(connection -> {});
                }
            }
        }
    }

    private void prepare(SessionImplementor session) {
        sessions.add(session);
        if (spec.dependsOnEntities()) {
            // What this fill reads may be older than a concurrent commit, so it stays out of Hibernate's caches.
            session.setCacheMode(CacheMode.IGNORE);
            session.setProperty(SpecHints.HINT_SPEC_CACHE_RETRIEVE_MODE, CacheRetrieveMode.BYPASS);
            session.setProperty(SpecHints.HINT_SPEC_CACHE_STORE_MODE, CacheStoreMode.BYPASS);
        }
        if (spec.root() != null) {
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
    }

    boolean holdsUnloadedCollections() {
        boolean[] found = {false};
        sessions.forEach(session -> session.getPersistenceContextInternal()
                .forEachCollectionEntry((collection, entry) -> found[0] |= !collection.wasInitialized(), false));
        return found[0];
    }

    /** Uncached, the caller's commit would have written what the method edited. The flush makes that fail, and not vanish. */
    void findEdits() {
        if (spec.isKeptWarm() && spec.root() == null) {
            sessions.forEach(SessionImplementor::flush);
        } else if (spec.root() != null && !warnedOfWrite.get() && wrote() && !warnedOfWrite.getAndSet(true)) {
            LOG.warn(
                    spec.message(
                            "its fill wrote to the database, and that write is discarded: a warmer's transaction is always rolled back. Move the write to a method that isn't kept warm."));
        }
    }

    private boolean wrote() {
        UnitOfWork work = orm.changes().inTransaction() ? orm.changes().written() : null;
        return (work != null && work.changes().wroteAnything())
                || sessions.stream().anyMatch(FillTransaction::hasEdits);
    }

    /** A read-only session keeps no snapshots, but enhanced entities and collections know when they were edited. */
    private static boolean hasEdits(SessionImplementor session) {
        PersistenceContext context = session.getPersistenceContextInternal();
        for (Map.Entry<Object, EntityEntry> managed : context.reentrantSafeEntityEntries()) {
            if (!managed.getValue().isExistsInDatabase()
                    || managed.getValue().getStatus().isDeletedOrGone()
                    || (managed.getKey() instanceof SelfDirtinessTracker tracker
                            && hasEditedAttribute(tracker, managed.getValue().getPersister()))) {
                return true;
            }
        }
        boolean[] edited = {false};
        context.forEachCollectionEntry((collection, entry) -> edited[0] |= collection.isDirty(), false);
        return edited[0];
    }

    /** The tracker also reports a collection that was merely loaded. */
    private static boolean hasEditedAttribute(SelfDirtinessTracker tracker, EntityPersister entity) {
        return tracker.$$_hibernate_hasDirtyAttributes()
                && Arrays.stream(tracker.$$_hibernate_getDirtyAttributes())
                        .anyMatch(name -> !(entity.findAttributeMapping(name) instanceof PluralAttributeMapping));
    }

    void succeed() throws Exception {
        if (spec.isKeptWarm()) {
            return;
        }
        if (orm.transactions().getStatus() == Status.STATUS_MARKED_ROLLBACK) {
            throw spec.fault(
                    "its method returned, but its transaction was marked for rollback, so what it wrote is lost. Don't catch an exception that has left a @Transactional method, or list it in dontRollbackOn.");
        }
        orm.transactions().commit();
    }

    void rollBack() {
        try {
            if (orm.transactions().getStatus() != Status.STATUS_NO_TRANSACTION) {
                orm.transactions().rollback();
            }
        } catch (SystemException e) {
            throw new IllegalStateException(e);
        }
    }
}
