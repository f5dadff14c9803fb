package dev.samovar.runtime.jdbc;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.reads.ReadRecorder;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.AgroalConnectionPoolConfiguration;
import io.agroal.narayana.NarayanaTransactionIntegration;
import io.quarkus.arc.Arc;
import io.smallrye.config.SmallRyeConfig;
import jakarta.transaction.TransactionManager;
import java.lang.reflect.Method;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import java.util.List;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jspecify.annotations.Nullable;

/** Stands for one of the application's pools. The build makes Quarkus call {@link #wrap} on each that it creates. */
public final class WatchedDataSource extends Forwarder<AgroalDataSource> {
    /** The interface of each proxy, which a native image must know. */
    public static final List<Class<?>> PROXIES = List.of(
            AgroalDataSource.class,
            Connection.class,
            Statement.class,
            PreparedStatement.class,
            CallableStatement.class,
            ResultSet.class);

    private final PoolState pool;

    private WatchedDataSource(AgroalDataSource target) {
        super(target);
        AgroalConnectionPoolConfiguration settings = target.getConfiguration().connectionPoolConfiguration();
        this.pool = new PoolState(
                settings.transactionIntegration() instanceof NarayanaTransactionIntegration
                        ? Arc.container().instance(TransactionManager.class).get()
                        : null,
                settings.maxSize());
    }

    public static AgroalDataSource wrap(AgroalDataSource pool) {
        boolean wanted = ConfigProvider.getConfig()
                .unwrap(SmallRyeConfig.class)
                .getConfigMapping(SamovarConfig.class)
                .watchJdbc();
        return wanted ? new WatchedDataSource(pool).as(AgroalDataSource.class) : pool;
    }

    /** Null if the data source isn't watched. */
    public static @Nullable PoolState stateOf(AgroalDataSource dataSource) {
        WatchedDataSource watched = behind(dataSource, WatchedDataSource.class);
        return watched == null ? null : watched.pool;
    }

    @Override
    @Nullable
    Object call(Object proxy, Method method, Object[] arguments) throws Throwable {
        if (method.getReturnType() == Connection.class) {
            ReadRecorder recorder = ReadRecorder.current();
            if (recorder != null) {
                recorder.waitingForConnection(true);
            }
            long start = System.nanoTime();
            try {
                return WatchedConnection.of((Connection) requireNonNull(forward(method, arguments)), pool);
            } finally {
                pool.waited(System.nanoTime() - start);
                if (recorder != null) {
                    recorder.waitingForConnection(false);
                }
            }
        }
        boolean unwrapsToItself = method.getName().equals("unwrap") && ((Class<?>) arguments[0]).isInstance(proxy);
        return unwrapsToItself ? proxy : forward(method, arguments);
    }
}
