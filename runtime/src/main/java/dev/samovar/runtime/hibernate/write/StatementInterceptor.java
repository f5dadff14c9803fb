package dev.samovar.runtime.hibernate.write;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.sql.TableWrite;
import dev.samovar.runtime.sql.Token;
import dev.samovar.runtime.sql.WriteAnalyzer;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.sql.ast.tree.expression.JdbcParameter;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.hibernate.sql.exec.spi.JdbcParameterBinder;
import org.hibernate.sql.exec.spi.JdbcParameterBinding;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Watches the statements that fire no entity events: bulk updates, native SQL and procedure calls. */
final class StatementInterceptor implements WatchingJdbcServices.Watcher {
    private static final Logger LOG = Logger.getLogger(StatementInterceptor.class);
    private static final int MAX_REMEMBERED_LENGTH = 20_000;
    private static final int MAX_REMEMBERED = 2000;

    /** A call that is being run as a native query, and so is seen with its synchronized tables. */
    private static final ThreadLocal<Boolean> IN_NATIVE_CALL = new ThreadLocal<>();

    private final TransactionChanges transactions;
    private final WriteGuard guard;

    private final OrmUnit unit;
    private final Cache<String, StatementEffect> queries = memory();
    private final Cache<String, StatementEffect> updates = memory();
    private final AtomicBoolean warned = new AtomicBoolean();

    StatementInterceptor(OrmUnit unit, TransactionChanges transactions, WriteGuard guard) {
        this.transactions = transactions;
        this.guard = guard;

        this.unit = unit;
    }

    /** Its upkeep costs less than waking a thread for it. */
    private static Cache<String, StatementEffect> memory() {
        return Caffeine.newBuilder()
                .maximumSize(MAX_REMEMBERED)
                .executor(Runnable::run)
                .build();
    }

    private StatementEffect effect(String sql, boolean asUpdate) {
        try {
            return sql.length() > MAX_REMEMBERED_LENGTH
                    ? WriteAnalyzer.read(sql, asUpdate)
                    : (asUpdate ? updates : queries).get(sql, text -> WriteAnalyzer.read(text, asUpdate));
        } catch (RuntimeException e) {
            LOG.debug("A statement could not be read", e);
            return StatementEffect.UNKNOWN;
        }
    }

    @Override
    public <T> T run(
            JdbcOperation operation,
            JdbcParameterBindings bindings,
            SharedSessionContractImplementor session,
            boolean asUpdate,
            Supplier<T> execution) {
        StatementEffect effect = effect(operation.getSqlString(), asUpdate);
        if (effect.isNone() || isReadInFill(effect, asUpdate)) {
            return execution.get();
        }
        WriteGuard.refuseInWarmMethod(() -> effect.writes().isEmpty()
                ? "the database"
                : effect.writes().get(0).table());
        UnitOfWork work = transactions.open();
        List<StatementWriteHandler> writes = new ArrayList<>();
        AtomicBoolean unknown = new AtomicBoolean();
        guard.run(session, work, context -> {
            // In another tenant's schema, or without the tenant's column, native SQL can name any tenant's rows.
            boolean traceable = !unit.hasTenants() || (asUpdate && !HibernateInternals.isNativeUpdate(operation));
            List<TableWrite> listed = writes(context, effect, operation);
            if (listed == null) {
                unknown.set(true);
                return;
            }
            for (TableWrite write : withPartitions(context, listed)) {
                writes.add(new StatementWriteHandler(
                        context, write, token -> traceable ? value(token, operation, bindings) : null));
            }
            writes.forEach(StatementWriteHandler::beforeWrite);
        });
        int rows = Integer.MAX_VALUE;
        IN_NATIVE_CALL.set(true);
        try {
            T result = execution.get();
            rows = asUpdate && effect.counted() && result instanceof Integer count && count >= 0 ? count : rows;
            return result;
        } finally {
            IN_NATIVE_CALL.remove();
            // A statement that failed may have written something, and its transaction may yet commit.
            int touched = rows;
            if (touched > 0) {
                guard.run(session, work, context -> {
                    writes.forEach(write -> write.afterWrite(touched));
                    if (unknown.get()) {
                        addUnknownWrite(work);
                    }
                });
            }
            transactions.publishIfAutocommit(work);
        }
    }

    /** A procedure that a warm method calls is taken to be a read. As a write it would refill that method without end. */
    private static boolean isReadInFill(StatementEffect effect, boolean asUpdate) {
        ReadRecorder recorder = ReadRecorder.current();
        return recorder != null
                && recorder.refusesWrites()
                && !asUpdate
                && effect.reach() == StatementEffect.Reach.UNKNOWN;
    }

    /** A row of a partition is a row of its parents too, and a write to a parent may reach any partition. */
    private List<TableWrite> withPartitions(WriteContext context, List<TableWrite> writes) {
        List<TableWrite> all = new ArrayList<>(writes);
        for (TableWrite write : writes) {
            DatabaseFacts.Relatives relatives = unit.facts().relatives(write.table(), context.rows()::connection);
            relatives
                    .parents()
                    .forEach(parent ->
                            all.add(new TableWrite(parent, write.kind(), write.assigned(), write.confined())));
            relatives.children().stream()
                    .filter(context.changes().index().tables()::contains)
                    .forEach(child -> all.add(TableWrite.any(child)));
        }
        return all;
    }

    @Override
    public void reads(boolean mayUseQueryCache) {
        transactions.reads(mayUseQueryCache);
    }

    /** Returns null if the statement may write any table. */
    private @Nullable List<TableWrite> writes(WriteContext context, StatementEffect effect, JdbcOperation operation) {
        if (effect.reach() == StatementEffect.Reach.LISTED) {
            return effect.writes();
        }
        String text = operation.getSqlString().toLowerCase(Locale.ROOT);
        if (effect.reach() == StatementEffect.Reach.UNKNOWN
                || Stream.of("create", "alter", "drop", "rename").anyMatch(verb -> SqlNames.occurs(verb, text))) {
            // The statement may have changed a foreign key's rule.
            context.cascades().forgetRules();
            unit.facts().forget();
        }
        Set<String> declared = operation.getAffectedTableNames() == null ? Set.of() : operation.getAffectedTableNames();
        Set<String> tables = declared.stream()
                .filter(table -> !table.isBlank())
                .map(SqlNames::of)
                .collect(Collectors.toCollection(HashSet::new));
        if (effect.reach() == StatementEffect.Reach.MENTIONED) {
            Stream.concat(context.changes().index().tables().stream(), MappedTables.all(unit.factory()).stream())
                    .filter(table -> SqlNames.occurs(table, text))
                    .forEach(tables::add);
            // It may also name a table that is learned later.
            tables.add("");
        } else if (tables.isEmpty()) {
            return null;
        }
        return tables.stream().map(TableWrite::any).toList();
    }

    private static @Nullable Object value(Token token, JdbcOperation operation, JdbcParameterBindings bindings) {
        if (token.kind() != Token.Kind.PARAMETER) {
            return token.text();
        }
        int position = Integer.parseInt(token.text());
        List<JdbcParameterBinder> binders = operation.getParameterBinders();
        JdbcParameterBinding binding =
                position < binders.size() && binders.get(position) instanceof JdbcParameter parameter
                        ? bindings.getBinding(parameter)
                        : null;
        return binding == null ? null : binding.getBindValue();
    }

    @Override
    public void ran(String sql) {
        if (WriteAnalyzer.isCall(sql) && IN_NATIVE_CALL.get() == null) {
            ReadRecorder recorder = ReadRecorder.current();
            if (recorder != null) {
                recorder.addUnknown("it calls a procedure");
            }
            if (isReadInFill(StatementEffect.UNKNOWN, false)) {
                return;
            }

            UnitOfWork work = transactions.open();
            addUnknownWrite(work);
            work.writeNotes(unit, () -> unit.rows(unit.session()));
            transactions.publishIfAutocommit(work);
        }
    }

    /** The statement's text stays out of the log, since it may hold users' data. */
    private void addUnknownWrite(UnitOfWork work) {
        work.changes().addUnknownWrite(WholeMarkCause.STATEMENT);
        if (!work.changes().affected().isEmpty() && !warned.getAndSet(true)) {
            LOG.warn(
                    "A statement, such as a procedure call, doesn't say which tables it writes, so Samovar marks every value stale"
                            + " after it. To narrow that, run it as a native query with addSynchronizedEntityClass or addSynchronizedQuerySpace.");
        }
    }
}
