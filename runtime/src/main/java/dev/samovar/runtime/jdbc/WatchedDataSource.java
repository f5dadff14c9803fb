package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.reads.ReadRecorder;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.AgroalConnectionPoolConfiguration;
import io.agroal.narayana.NarayanaTransactionIntegration;
import io.quarkus.arc.Arc;
import io.smallrye.config.SmallRyeConfig;
import jakarta.transaction.TransactionManager;
import java.sql.Connection;
import java.sql.SQLException;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jspecify.annotations.Nullable;

/** Stands for one of the application's pools. The build makes Quarkus call {@link #wrap} on each that it creates. */
public abstract class WatchedDataSource implements AgroalDataSource {
    private static final long serialVersionUID = 1;

    private final AgroalDataSource target;
    private final PoolState pool;

    protected WatchedDataSource(AgroalDataSource target, PoolState pool) {
        this.target = target;
        this.pool = pool;
    }

    public static AgroalDataSource wrap(AgroalDataSource target, Wrappers wrappers) {
        boolean wanted = ConfigProvider.getConfig()
                .unwrap(SmallRyeConfig.class)
                .getConfigMapping(SamovarConfig.class)
                .watchJdbc();
        if (!wanted) {
            return target;
        }
        AgroalConnectionPoolConfiguration settings = target.getConfiguration().connectionPoolConfiguration();
        TransactionManager transactions = settings.transactionIntegration() instanceof NarayanaTransactionIntegration
                ? Arc.container().instance(TransactionManager.class).get()
                : null;
        return wrappers.dataSource(target, new PoolState(transactions, settings.maxSize(), wrappers));
    }

    /** Null if the data source isn't watched. */
    public static @Nullable PoolState stateOf(AgroalDataSource dataSource) {
        return dataSource instanceof WatchedDataSource watched ? watched.pool : null;
    }

    @Override
    public Connection getConnection() throws SQLException {
        return take(target::getConnection);
    }

    @Override
    public Connection getReadOnlyConnection() throws SQLException {
        return take(target::getReadOnlyConnection);
    }

    private Connection take(DriverCall<Connection> fromPool) throws SQLException {
        ReadRecorder recorder = ReadRecorder.current();
        if (recorder != null) {
            recorder.waitingForConnection(true);
        }
        long start = System.nanoTime();
        try {
            return watched(fromPool.run());
        } finally {
            pool.waited(System.nanoTime() - start);
            if (recorder != null) {
                recorder.waitingForConnection(false);
            }
        }
    }

    protected final Connection watched(Connection pooled) {
        return pool.wrappers.connection(pooled, pool);
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        return type.isInstance(this) ? type.cast(this) : target.unwrap(type);
    }
}
