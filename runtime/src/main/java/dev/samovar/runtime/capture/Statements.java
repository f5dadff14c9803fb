package dev.samovar.runtime.capture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.capture.sql.Effect;
import dev.samovar.runtime.capture.sql.SqlReader;
import dev.samovar.runtime.capture.sql.Token;
import dev.samovar.runtime.capture.sql.Write;
import dev.samovar.runtime.graph.Names;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Unit;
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
import org.hibernate.sql.exec.internal.JdbcOperationQueryMutationNative;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.hibernate.sql.exec.spi.JdbcParameterBinder;
import org.hibernate.sql.exec.spi.JdbcParameterBinding;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Watches the statements that fire no entity events: bulk updates, native SQL and procedure calls. */
final class Statements implements WatchingJdbcServices.Watcher {
    private static final Logger LOG = Logger.getLogger(Statements.class);
    private static final int MAX_REMEMBERED_LENGTH = 20_000;
    private static final int MAX_REMEMBERED = 2000;

    /** A call that is being run as a native query, and so is seen with its synchronized tables. */
    private static final ThreadLocal<Boolean> IN_NATIVE_CALL = new ThreadLocal<>();

    private final Capture capture;
    private final Unit unit;
    private final Cache<String, Effect> queries = memory();
    private final Cache<String, Effect> updates = memory();
    private final AtomicBoolean warned = new AtomicBoolean();

    Statements(Capture capture, Unit unit) {
        this.capture = capture;
        this.unit = unit;
    }

    /** Its upkeep costs less than waking a thread for it. */
    private static Cache<String, Effect> memory() {
        return Caffeine.newBuilder()
                .maximumSize(MAX_REMEMBERED)
                .executor(Runnable::run)
                .build();
    }

    private Effect effect(String sql, boolean asUpdate) {
        try {
            return sql.length() > MAX_REMEMBERED_LENGTH
                    ? SqlReader.read(sql, asUpdate)
                    : (asUpdate ? updates : queries).get(sql, text -> SqlReader.read(text, asUpdate));
        } catch (RuntimeException e) {
            LOG.debug("A statement could not be read", e);
            return Effect.UNKNOWN;
        }
    }

    @Override
    public <T> T run(
            JdbcOperation operation,
            JdbcParameterBindings bindings,
            SharedSessionContractImplementor session,
            boolean asUpdate,
            Supplier<T> execution) {
        Effect effect = effect(operation.getSqlString(), asUpdate);
        if (effect.isNone()) {
            if (!asUpdate) {
                capture.observeQuery(operation);
            }
            return execution.get();
        }
        Changes changes = capture.ledger.open();
        List<StatementWrites> writes = new ArrayList<>();
        capture.guarded(unit, session, changes, writing -> {
            // In another tenant's schema, or without the tenant's column, native SQL can name any tenant's rows.
            boolean traceable =
                    !unit.hasTenants() || (asUpdate && !(operation instanceof JdbcOperationQueryMutationNative));
            for (Write write : writes(effect, operation)) {
                writes.add(new StatementWrites(
                        writing, write, token -> traceable ? value(token, operation, bindings) : null));
            }
            writes.forEach(StatementWrites::before);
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
                capture.guarded(unit, session, changes, writing -> writes.forEach(write -> write.after(touched)));
            }
            capture.ledger.endIfAlone(changes);
        }
    }

    private List<Write> writes(Effect effect, JdbcOperation operation) {
        if (effect.reach() == Effect.Reach.LISTED) {
            return effect.writes();
        }
        String text = operation.getSqlString().toLowerCase(Locale.ROOT);
        if (effect.reach() == Effect.Reach.UNKNOWN
                || Stream.of("create", "alter", "drop", "rename").anyMatch(verb -> Names.occurs(verb, text))) {
            // The statement may have changed a foreign key's rule.
            capture.cascades.forgetRules();
        }
        Set<String> declared = operation.getAffectedTableNames() == null ? Set.of() : operation.getAffectedTableNames();
        Set<String> tables = declared.stream()
                .filter(table -> !table.isBlank())
                .map(Names::of)
                .collect(Collectors.toCollection(HashSet::new));
        if (effect.reach() == Effect.Reach.MENTIONED) {
            Stream.concat(capture.watches().tables.stream(), Tables.all(unit.factory()).stream())
                    .filter(table -> Names.occurs(table, text))
                    .forEach(tables::add);
        } else if (tables.isEmpty()) {
            warn();
            tables = capture.watches().tables;
        }
        return tables.stream().map(Write::any).toList();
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
        if (SqlReader.isCall(sql) && IN_NATIVE_CALL.get() == null) {
            warn();
            capture.unknownWrite(unit);
        }
    }

    /** The statement's text stays out of the log, since it may hold users' data. */
    private void warn() {
        if (!capture.watches().trees.isEmpty() && !warned.getAndSet(true)) {
            LOG.warn(
                    "A statement, such as a procedure call, doesn't say which tables it writes, so Samovar marks every value stale"
                            + " after it. To narrow that, run it as a native query with addSynchronizedEntityClass or addSynchronizedQuerySpace.");
        }
    }
}
