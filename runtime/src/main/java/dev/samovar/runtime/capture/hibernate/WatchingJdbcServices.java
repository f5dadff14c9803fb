package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.WriteHint;
import dev.samovar.runtime.sql.SqlNames;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.hibernate.boot.registry.StandardServiceInitiator;
import org.hibernate.engine.jdbc.internal.JdbcServicesImpl;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.service.spi.ServiceRegistryImplementor;
import org.hibernate.sql.exec.spi.ExecutionContext;
import org.hibernate.sql.exec.spi.JdbcMutationExecutor;
import org.hibernate.sql.exec.spi.JdbcOperation;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.hibernate.sql.exec.spi.JdbcSelect;
import org.hibernate.sql.exec.spi.JdbcSelectExecutor;
import org.hibernate.sql.results.spi.ResultsConsumer;
import org.hibernate.sql.results.spi.RowTransformer;

/** Tells the JDBC wrappers which tables a native query is synchronized with. It extends Hibernate's internals, and start-up checks that it is in place. */
public final class WatchingJdbcServices extends JdbcServicesImpl {
    private static final long serialVersionUID = 1;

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

    private record Declared(Set<String> declaredTables) implements WriteHint {}

    private static <T> T run(JdbcOperation operation, Supplier<T> execution) {
        CallerThread thread = CallerThread.current();
        String sql = operation.getSqlString();
        if (sql.startsWith("select ") || thread.hint() != null || operation.getAffectedTableNames() == null) {
            return execution.get();
        }
        thread.hint(new Declared(operation.getAffectedTableNames().stream()
                .filter(table -> !table.isBlank())
                .map(SqlNames::of)
                .collect(Collectors.toSet())));
        try {
            return execution.get();
        } finally {
            thread.hint(null);
        }
    }

    @Override
    public JdbcMutationExecutor getJdbcMutationExecutor() {
        JdbcMutationExecutor executor = super.getJdbcMutationExecutor();
        return (mutation, bindings, creator, expectation, context) ->
                run(mutation, () -> executor.execute(mutation, bindings, creator, expectation, context));
    }

    @Override
    public JdbcSelectExecutor getJdbcSelectExecutor() {
        JdbcSelectExecutor executor = super.getJdbcSelectExecutor();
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
                return run(
                        select,
                        () -> executor.executeQuery(
                                select, bindings, context, transformer, type, estimate, creator, consumer));
            }
        };
    }
}
