package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Rows;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.JDBCException;
import org.hibernate.PessimisticLockException;
import org.hibernate.QueryTimeoutException;
import org.hibernate.Version;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.exception.JDBCConnectionException;
import org.hibernate.exception.LockAcquisitionException;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Hears every write that goes through Hibernate, and gathers them by transaction. */
public final class Capture {
    private static final Logger LOG = Logger.getLogger(Capture.class);
    private static final int MOST_TENANTS_REMEMBERED = 1000;

    private static final Object TRACKED_FILL = new Object();

    private record Schema(Unit unit, @Nullable String tenant) {}

    final CaptureSettings settings;

    private final List<Unit> units;
    private final TransactionManager transactions;
    private final TransactionSynchronizationRegistry registry;
    private final Publisher publisher;
    private final @Nullable Outbox outbox;
    private final Function<Unit, SessionImplementor> sessions;
    private final Map<String, TableState> states = new ConcurrentHashMap<>();
    private final Cache<Schema, ForeignKeys> foreignKeys =
            Caffeine.newBuilder().maximumSize(MOST_TENANTS_REMEMBERED).build();
    /** Carries a write outside any transaction from the event before it to the one after. */
    private static final ThreadLocal<Changes> ALONE = new ThreadLocal<>();

    private final AtomicBoolean reportedFault = new AtomicBoolean();
    private volatile Watches watches = new Watches(List.of(), this::state);
    private volatile Consumer<JdbcOperation> queryObserver = query -> {};

    /** @param sessions gives a unit's session in the current transaction */
    public Capture(
            List<Unit> units,
            CaptureSettings settings,
            TransactionManager transactions,
            TransactionSynchronizationRegistry registry,
            Function<Unit, SessionImplementor> sessions,
            Publisher publisher,
            @Nullable Outbox outbox) {
        this.units = units;
        this.settings = settings;
        this.transactions = transactions;
        this.registry = registry;
        this.sessions = sessions;
        this.publisher = publisher;
        this.outbox = outbox;
    }

    /** Starts to listen. */
    public void install() {
        for (Unit unit : units) {
            HibernateCheck.verify(unit, Version.getVersionString()).watch(new Statements(this, unit));
            Events.install(this, unit);
        }
    }

    public synchronized void watch(Tree tree) {
        watches = new Watches(
                Stream.concat(watches.trees.stream(), Stream.of(tree)).toList(), this::state);
    }

    /** Lets the auditor see queries. */
    public void observeQueries(Consumer<JdbcOperation> observer) {
        queryObserver = observer;
    }

    void observeQuery(JdbcOperation query) {
        queryObserver.accept(query);
    }

    /** A unit's session in the current transaction. */
    public SessionImplementor session(Unit unit) {
        return sessions.apply(unit);
    }

    Watches watches() {
        return watches;
    }

    TableState state(String table) {
        return states.computeIfAbsent(table, absent -> new TableState());
    }

    boolean trusts(EntityWatch watch) {
        if (!settings.trustVersions() || !watch.versioned) {
            return false;
        }
        for (TableState table : watch.states) {
            if (table.unversionedWrites) {
                return false;
            }
        }
        return true;
    }

    private int status() {
        return registry.getTransactionStatus();
    }

    private static boolean isOpen(int status) {
        return status == Status.STATUS_ACTIVE || status == Status.STATUS_MARKED_ROLLBACK;
    }

    /** The current transaction's changes. Outside one, a fresh set that {@link #endIfAlone} publishes. */
    Changes changes() {
        int status = status();
        if (!isOpen(status)) {
            Changes kept = ALONE.get();
            ALONE.remove();
            return kept != null ? kept : new Changes(this, false);
        }
        Changes changes = (Changes) registry.getResource(this);
        if (changes == null) {
            changes = new Changes(this, true);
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

    /**
     * Runs a step of capturing. A fault of ours marks everything and leaves the transaction alone. A lock or
     * serialization failure is the one that the user's write would have met next, so the user gets it.
     */
    void guarded(Unit unit, SharedSessionContractImplementor session, Changes changes, Consumer<Writing> step) {
        try {
            step.accept(new Writing(this, unit, session, changes));
        } catch (RuntimeException e) {
            watches.trees.forEach(tree -> changes.widen(tree, Probe.Cause.WALK_FAILED, true));
            if (isConflict(e)) {
                throw e;
            }
            LOG.log(
                    reportedFault.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                    "Samovar could not trace a write, and marks every value stale instead.",
                    e);
        }
        note(unit, changes, () -> session);
    }

    private static boolean isConflict(RuntimeException failure) {
        return failure instanceof PessimisticLockException
                || failure instanceof LockAcquisitionException
                || failure instanceof QueryTimeoutException
                || failure instanceof JDBCConnectionException
                || (failure instanceof JDBCException jdbc
                        && String.valueOf(jdbc.getSQLState()).startsWith("40"));
    }

    private void note(Unit unit, Changes changes, Supplier<SharedSessionContractImplementor> session) {
        if (outbox != null && changes.transactional) {
            List<String> names = changes.takeUnnoted();
            if (!names.isEmpty()) {
                changes.notes.addAll(outbox.write(unit, new Rows(session.get()), names));
            }
        }
    }

    void cascade(Writing writing, Set<String> tables) {
        Watches current = watches;
        if (current.trees.isEmpty()) {
            return;
        }
        Schema schema =
                new Schema(writing.unit(), writing.unit().tenancy() == Unit.Tenancy.DATABASE ? writing.tenant() : null);
        ForeignKeys known = foreignKeys.getIfPresent(schema);
        if (known == null || known.watches != current) {
            try {
                known = new ForeignKeys(current, writing.rows().connection().getMetaData());
            } catch (SQLException e) {
                throw new IllegalStateException("The database's foreign keys can't be read", e);
            }
            foreignKeys.put(schema, known);
        }
        known.afterDeleteFrom(tables).forEach((tree, rootsGone) -> {
            tree.tables.forEach(table -> state(table).deletes = true);
            writing.changes().widen(tree, Probe.Cause.CASCADE, rootsGone);
        });
    }

    void forgetForeignKeys() {
        foreignKeys.invalidateAll();
    }

    void unknownWrite(Unit unit) {
        outside(unit, changes -> {
            watches.tables.forEach(table -> state(table).unversionedWrites = true);
            watches.trees.forEach(tree -> changes.widen(tree, Probe.Cause.STATEMENT, true));
        });
    }

    /** Adds changes that come with no session. */
    private void outside(@Nullable Unit unit, Consumer<Changes> addition) {
        Changes changes = changes();
        addition.accept(changes);
        if (unit != null) {
            note(unit, changes, () -> sessions.apply(unit));
        }
        endIfAlone(changes);
    }

    /** See {@link Samovar#changed}. */
    public void changed(Class<?> type, List<@Nullable Object> ids, Function<Unit, @Nullable String> tenants) {
        List<Unit> owners =
                units.stream().filter(unit -> unit.entity(type) != null).toList();
        if (owners.isEmpty()) {
            throw new SamovarException(
                    type.getName() + " is no entity. Pass changed() the @Entity class whose table was written.");
        }
        for (Unit unit : owners) {
            Reported reported = new Reported(this, requireNonNull(unit.entity(type)), ids);
            String tenant = tenants.apply(unit);
            outside(unit, changes -> reported.addTo(changes, tenant));
        }
    }

    /** Evicts after the commit, or at once if there is no transaction. */
    public void evictAll(Collection<Dependent> dependents) {
        outside(null, changes -> dependents.forEach(changes::evict));
    }

    void publish(Changes changes) {
        if (changes.pending.isEmpty() && changes.evicted.isEmpty()) {
            return;
        }
        CompletableFuture<Boolean> delivered = publisher.publish(changes);
        if (outbox != null && !changes.notes.isEmpty()) {
            Futures.then(delivered, (done, failure) -> {
                if (failure == null && done) {
                    outbox.discard(changes.notes);
                }
            });
        }
    }

    /**
     * Whether the current transaction may have changed what the definition depends on, or with no tree anything at
     * all. It never flushes.
     */
    public boolean hasChanged(@Nullable Tree tree) {
        Changes.finishCommitted();
        if (!isOpen(status())) {
            return false;
        }
        Changes changes = (Changes) registry.getResource(this);
        if (changes != null && (tree == null || changes.touches(tree))) {
            return true;
        }
        if (!Threads.mayBlock()) {
            return true;
        }
        for (Unit unit : units) {
            if (Unflushed.mayChange(unit, sessions, watches, tree)) {
                return true;
            }
        }
        return false;
    }

    /** Notes that the current transaction is a fill whose value commits mark. */
    public void beginTrackedFill() {
        registry.putResource(TRACKED_FILL, true);
    }

    /** A fill that changes threads takes its transaction along. */
    public boolean isInTrackedFill() {
        return isOpen(status()) && registry.getResource(TRACKED_FILL) != null;
    }

    /** Whether the current transaction will evict the definition's values when it commits. */
    public boolean willEvict(Dependent dependent) {
        return isOpen(status())
                && registry.getResource(this) instanceof Changes changes
                && changes.evicted.contains(dependent);
    }
}
