package dev.samovar.runtime.hibernate.internals;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.ReadRecorder;
import java.util.Map;
import java.util.function.Supplier;
import org.hibernate.boot.registry.StandardServiceInitiator;
import org.hibernate.engine.jdbc.internal.Formatter;
import org.hibernate.engine.jdbc.internal.JdbcServicesImpl;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.engine.jdbc.spi.SqlStatementLogger;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.jdbc.spi.JdbcSessionContext;
import org.hibernate.service.spi.ServiceRegistryImplementor;
import org.hibernate.sql.exec.spi.ExecutionContext;
import org.hibernate.sql.exec.spi.JdbcMutationExecutor;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.hibernate.sql.exec.spi.JdbcSelect;
import org.hibernate.sql.exec.spi.JdbcSelectExecutor;
import org.hibernate.sql.results.spi.ResultsConsumer;
import org.hibernate.sql.results.spi.RowTransformer;
import org.jspecify.annotations.Nullable;

/**
 * Hibernate fires no event for a bulk or native statement, but runs each through one of these executors. A procedure
 * call passes neither, and is seen by the statement logger once it has run. This class extends Hibernate's internals;
 * start-up checks that it is in place.
 */
public final class WatchingJdbcServices extends JdbcServicesImpl {
    private static final long serialVersionUID = 1;

    public interface Watcher {
        <T> T run(
                JdbcOperation operation,
                JdbcParameterBindings bindings,
                SharedSessionContractImplementor session,
                boolean asUpdate,
                Supplier<T> execution);

        void ran(String sql);

        /** Called before each query. */
        void reads(String sql, boolean mayUseQueryCache);
    }

    /** Hears each query just before it runs. */
    public interface Reader {
        /** Returns what wants its rows, or null. */
        @Nullable
        QueryRead begin(
                ReadRecorder recorder,
                JdbcSelect query,
                JdbcParameterBindings bindings,
                SharedSessionContractImplementor session);
    }

    /** Puts these services in the place of Hibernate's own. */
    public static final class Initiator implements StandardServiceInitiator<JdbcServices> {
        @Override
        public Class<JdbcServices> getServiceInitiated() {
            return JdbcServices.class;
        }

        @Override
        public JdbcServices initiateService(Map<String, Object> settings, ServiceRegistryImplementor registry) {
            return new WatchingJdbcServices();
        }
    }

    private transient volatile @Nullable Watcher watcher;
    private transient volatile @Nullable Reader reader;
    private transient volatile @Nullable SqlStatementLogger logger;

    public void watch(Watcher chosen, Reader queries) {
        reader = queries;
        SqlStatementLogger original = super.getSqlStatementLogger();
        watcher = chosen;
        logger =
                new SqlStatementLogger(
                        original.isLogToStdout(), original.isFormat(), false, original.getLogSlowQuery()) {
                    @Override
                    public void logStatement(String statement, Formatter formatter) {
                        original.logStatement(statement, formatter);
                    }

                    @Override
                    public void logSlowQuery(String sql, long startNanos, JdbcSessionContext context) {
                        original.logSlowQuery(sql, startNanos, context);
                        if (sql != null) {
                            chosen.ran(sql);
                        }
                    }
                };
    }

    @Override
    public SqlStatementLogger getSqlStatementLogger() {
        SqlStatementLogger watching = logger;
        return watching != null ? watching : super.getSqlStatementLogger();
    }

    @Override
    public JdbcMutationExecutor getJdbcMutationExecutor() {
        JdbcMutationExecutor executor = super.getJdbcMutationExecutor();
        Watcher current = watcher;
        if (current == null) {
            return executor;
        }
        return (mutation, bindings, creator, expectation, context) -> current.run(
                mutation,
                bindings,
                context.getSession(),
                true,
                () -> executor.execute(mutation, bindings, creator, expectation, context));
    }

    @Override
    public JdbcSelectExecutor getJdbcSelectExecutor() {
        JdbcSelectExecutor executor = super.getJdbcSelectExecutor();
        Watcher current = watcher;
        if (current == null) {
            return executor;
        }
        return new JdbcSelectExecutor() {
            @Override
            public <T, R> T executeQuery(
                    JdbcSelect select,
                    JdbcParameterBindings bindings,
                    ExecutionContext context,
                    RowTransformer<R> transformer,
                    Class<R> type,
                    StatementCreator creator,
                    ResultsConsumer<T, R> consumer) {
                return executeQuery(select, bindings, context, transformer, type, -1, creator, consumer);
            }

            @Override
            public <T, R> T executeQuery(
                    JdbcSelect select,
                    JdbcParameterBindings bindings,
                    ExecutionContext context,
                    RowTransformer<R> transformer,
                    Class<R> type,
                    int estimate,
                    StatementCreator creator,
                    ResultsConsumer<T, R> consumer) {
                current.reads(
                        select.getSqlString(),
                        Boolean.TRUE.equals(context.getQueryOptions().isResultCachingEnabled()));
                ReadRecorder recorder = ReadRecorder.current();
                ResultsConsumer<T, R> watching = recorder == null
                        ? consumer
                        : new RecordingConsumer<>(
                                consumer,
                                requireNonNull(reader).begin(recorder, select, bindings, context.getSession()));
                return current.run(
                        select,
                        bindings,
                        context.getSession(),
                        false,
                        () -> executor.executeQuery(
                                select, bindings, context, transformer, type, estimate, creator, watching));
            }
        };
    }
}
