package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.sql.Token;
import dev.samovar.runtime.sql.WriteAnalyzer;
import dev.samovar.runtime.statement.StatementWrites;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.TransactionReads;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.sql.ast.tree.expression.JdbcParameter;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.hibernate.sql.exec.spi.JdbcParameterBinder;
import org.hibernate.sql.exec.spi.JdbcParameterBinding;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.jspecify.annotations.Nullable;

/** Watches the statements that fire no entity events: bulk updates, native SQL and procedure calls. */
final class StatementInterceptor implements WatchingJdbcServices.Watcher {

    /** A call that is being run as a native query, and so is seen with its synchronized tables. */
    private static final ThreadLocal<Boolean> IN_NATIVE_CALL = new ThreadLocal<>();

    private final TransactionChanges transactions;
    private final WriteGuard guard;

    private final OrmUnit unit;
    private final WriteServices services;

    StatementInterceptor(OrmUnit unit, TransactionChanges transactions, WriteGuard guard, WriteServices services) {
        this.services = services;
        this.transactions = transactions;
        this.guard = guard;

        this.unit = unit;
    }

    @Override
    public <T> T run(
            JdbcOperation operation,
            JdbcParameterBindings bindings,
            SharedSessionContractImplementor session,
            boolean asUpdate,
            Supplier<T> execution) {
        StatementEffect effect = services.effects().of(operation.getSqlString(), asUpdate);
        if (!StatementWrites.admit(effect, asUpdate)) {
            return execution.get();
        }
        UnitOfWork work = transactions.open();
        // In another tenant's schema, or without the tenant's column, native SQL can name any tenant's rows.
        boolean traceable = !unit.hasTenants() || (asUpdate && !HibernateInternals.isNativeUpdate(operation));
        StatementWrites writes = new StatementWrites(
                operation.getSqlString(),
                effect,
                Objects.requireNonNullElse(operation.getAffectedTableNames(), Set.of()),
                traceable ? List.of(token -> value(token, operation, bindings)) : List.of());
        guard.run(session, work, context -> writes.before(context.scope()));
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
                guard.run(session, work, context -> writes.after(context.scope(), touched));
            }
            transactions.publishIfAutocommit(work);
        }
    }

    @Override
    public void reads(String sql, boolean mayUseQueryCache) {
        TransactionReads reads = transactions.reads();
        if (reads != null && mayUseQueryCache) {
            reads.mayUseQueryCache();
        } else if (reads != null) {
            reads.queried(sql, unit.traits());
        }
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
            if (!StatementWrites.admit(StatementEffect.UNKNOWN, false)) {
                return;
            }

            UnitOfWork work = transactions.open();
            services.addUnknownWrite(work);
            work.writeNotes(unit, () -> unit.rows(unit.session()));
            transactions.publishIfAutocommit(work);
        }
    }
}
