package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import dev.samovar.runtime.jdbc.WatchedConnection;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.QueryPlans;
import dev.samovar.runtime.reads.QueryRead;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.reads.Schema;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.query.results.ResultSetMapping;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;
import org.hibernate.sql.ast.tree.expression.JdbcParameter;
import org.hibernate.sql.exec.spi.JdbcParameterBinder;
import org.hibernate.sql.exec.spi.JdbcParameterBinding;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.hibernate.sql.exec.spi.JdbcSelect;
import org.jspecify.annotations.Nullable;

/** Adds each query of a fill to its {@link ReadRecorder}, with the values that are bound to it. */
public final class QueryReader implements WatchingJdbcServices.Reader {
    private final QueryPlans plans;

    public QueryReader(Schema schema) {
        this.plans = new QueryPlans(schema);
    }

    @Override
    public @Nullable QueryRead begin(
            ReadRecorder recorder,
            JdbcSelect query,
            JdbcParameterBindings bindings,
            SharedSessionContractImplementor session) {
        Connection connection = WatchedConnection.unwatched(connection(recorder, session));
        if (!recorder.keepsQueries()) {
            return null;
        }
        QueryPlan plan = plans.of(
                query.getSqlString(), query.getJdbcValuesMappingProducer() instanceof ResultSetMapping, connection);
        return recorder.add(plan, plan.byValue().isEmpty() ? List.of() : bound(query, bindings));
    }

    private static Connection connection(ReadRecorder recorder, SharedSessionContractImplementor session) {
        LogicalConnectionImplementor logical = session.getJdbcCoordinator().getLogicalConnection();
        if (logical.isPhysicallyConnected()) {
            return logical.getPhysicalConnection();
        }
        recorder.waitingForConnection(true);
        try {
            return logical.getPhysicalConnection();
        } finally {
            recorder.waitingForConnection(false);
        }
    }

    private static List<@Nullable Object> bound(JdbcSelect query, JdbcParameterBindings bindings) {
        List<@Nullable Object> values =
                new ArrayList<>(query.getParameterBinders().size());
        for (JdbcParameterBinder binder : query.getParameterBinders()) {
            JdbcParameterBinding binding =
                    binder instanceof JdbcParameter parameter ? bindings.getBinding(parameter) : null;
            values.add(binding == null ? ReadRecorder.UNKNOWN_VALUE : binding.getBindValue());
        }
        return values;
    }
}
