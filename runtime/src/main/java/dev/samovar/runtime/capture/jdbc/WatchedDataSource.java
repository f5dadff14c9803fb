package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.JavaHooks;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.sql.SqlDialect;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.AgroalPoolInterceptor;
import io.agroal.api.configuration.AgroalConnectionPoolConfiguration;
import io.agroal.narayana.NarayanaTransactionIntegration;
import io.quarkus.arc.Arc;
import io.quarkus.arc.impl.LazyValue;
import io.smallrye.config.SmallRyeConfig;
import jakarta.enterprise.inject.Any;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import org.eclipse.microprofile.config.ConfigProvider;

/** Stands for one of the application's pools. The build makes Quarkus call {@link #wrap} on each that it creates. */
public abstract class WatchedDataSource implements AgroalDataSource {
    private static final long serialVersionUID = 1;

    private final AgroalDataSource target;
    private final WatchedDatabase database;
    private final LazyValue<Boolean> intercepted = new LazyValue<>(
            () -> Arc.container().beanManager().getBeans(AgroalPoolInterceptor.class, Any.Literal.INSTANCE).stream()
                    .anyMatch(bean -> !CallerState.isFramework(bean.getBeanClass())));

    protected WatchedDataSource(AgroalDataSource target, WatchedDatabase database) {
        this.target = target;
        this.database = database;
    }

    public static AgroalDataSource wrap(AgroalDataSource target, Wrappers wrappers) {
        return config().watchJdbc() ? wrappers.dataSource(target, databaseOf(target, wrappers)) : target;
    }

    static SamovarConfig config() {
        return ConfigProvider.getConfig().unwrap(SmallRyeConfig.class).getConfigMapping(SamovarConfig.class);
    }

    /** The one that its connections report to, or a new one if the pool isn't watched. */
    public static WatchedDatabase databaseOf(AgroalDataSource pool, Wrappers wrappers) {
        AgroalConnectionPoolConfiguration settings = pool.getConfiguration().connectionPoolConfiguration();
        return pool instanceof WatchedDataSource watched
                ? watched.database
                : new WatchedDatabase(
                        SqlDialect.ofUrl(
                                settings.connectionFactoryConfiguration().jdbcUrl()),
                        settings.transactionIntegration() instanceof NarayanaTransactionIntegration,
                        wrappers);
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
        long start = System.nanoTime();
        Observation fill = Observation.current();
        try {
            if (fill != null) {
                fill.awaitsConnection(true);
            }
            Connection connection = watched(fromPool.run());
            noteInterceptors();
            return connection;
        } catch (SQLException e) {
            JavaHooks.fallback(null, "getConnection", null);
            throw e;
        } finally {
            if (fill != null) {
                fill.awaitsConnection(false);
            }
            database.waited(System.nanoTime() - start);
        }
    }

    private void noteInterceptors() {
        WatchedDatabase.Engine engine = database.engine();
        if (engine != null && intercepted.get()) {
            Optional.ofNullable(engine.transactions().current()).ifPresent(UnitOfWork::tookPreparedConnection);
        }
    }

    protected final Connection watched(Connection pooled) {
        return database.wrappers.connection(pooled, new ConnectionWork(pooled, database, true));
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        return type.isInstance(this) ? type.cast(this) : target.unwrap(type);
    }
}
