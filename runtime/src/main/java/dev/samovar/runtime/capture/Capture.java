package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Rows;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.support.Futures;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.Collection;
import java.util.List;
import java.util.Map;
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

    public final CallerWrites caller;
    final CaptureSettings settings;
    final List<Unit> units;
    final Ledger ledger;
    final Cascades cascades = new Cascades();
    private final Publisher publisher;
    private final @Nullable Outbox outbox;
    private final Function<Unit, SessionImplementor> sessions;
    private final Map<String, TableState> states = new ConcurrentHashMap<>();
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
        this.ledger = new Ledger(this, transactions, registry);
        this.caller = new CallerWrites(this, registry);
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
            if (!table.versionsProve()) {
                return false;
            }
        }
        return true;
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

    void unknownWrite(Unit unit) {
        outside(unit, changes -> {
            watches.tables.forEach(table -> state(table).bypassesVersion());
            watches.trees.forEach(tree -> changes.widen(tree, Probe.Cause.STATEMENT, true));
        });
    }

    /** Adds changes that come with no session. */
    private void outside(@Nullable Unit unit, Consumer<Changes> addition) {
        Changes changes = ledger.open();
        addition.accept(changes);
        if (unit != null) {
            note(unit, changes, () -> sessions.apply(unit));
        }
        ledger.endIfAlone(changes);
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
        dependents.forEach(dependent -> clear(dependent, dependent::evictAll));
    }

    /** Clears some of a definition's entries after the commit, or at once if there is no transaction. */
    public void clear(Dependent dependent, Supplier<CompletableFuture<?>> clearing) {
        outside(null, changes -> changes.clear(dependent, clearing));
    }

    void publish(Changes changes) {
        if (changes.pending.isEmpty() && changes.cleared.isEmpty()) {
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
}
