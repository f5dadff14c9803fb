package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.support.Text;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.AgroalConnectionFactoryConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.time.Duration;
import java.util.Optional;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Samovar's own connections to one database. They are made as the pool makes its own, and take none of the pool's. */
public final class OwnConnections implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(OwnConnections.class);
    private static final Duration PATIENCE = Duration.ofSeconds(5);

    public interface Work<T> {
        T on(Connection connection) throws SQLException;
    }

    private final AgroalDataSource pool;
    private final AgroalDataSource direct;
    private final String url;
    private volatile @Nullable Connection shared;

    public OwnConnections(AgroalDataSource pool, Optional<String> otherUrl) {
        AgroalConnectionFactoryConfiguration factory =
                pool.getConfiguration().connectionPoolConfiguration().connectionFactoryConfiguration();
        this.pool = pool;
        this.url = otherUrl.orElse(factory.jdbcUrl());
        try {
            this.direct =
                    AgroalDataSource.from(
                            new io.agroal.api.configuration.supplier.AgroalDataSourceConfigurationSupplier()
                                    .dataSourceImplementation(
                                            io.agroal.api.configuration.AgroalDataSourceConfiguration
                                                    .DataSourceImplementation.AGROAL_POOLLESS)
                                    .connectionPoolConfiguration(settings -> settings.maxSize(8)
                                            .acquisitionTimeout(PATIENCE)
                                            .connectionFactoryConfiguration(new io.agroal.api.configuration.supplier
                                                            .AgroalConnectionFactoryConfigurationSupplier(factory)
                                                    .jdbcUrl(url)
                                                    .autoCommit(true))));
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    /** The caller closes it. */
    public Connection open() throws SQLException {
        Connection connection = direct.getConnection();
        try {
            connection.setNetworkTimeout(Runnable::run, (int) PATIENCE.toMillis());
        } catch (SQLFeatureNotSupportedException e) {
            LOG.debug("The driver has no network time-out", e);
        }
        return connection;
    }

    /** Runs short work on one connection that stays open, until it fails. */
    public synchronized <T> T withShared(Work<T> work) throws SQLException {
        Connection connection = shared != null ? shared : open();
        shared = null;
        try {
            T result = work.on(connection);
            shared = connection;
            return result;
        } finally {
            if (shared == null) {
                connection.close();
            }
        }
    }

    /** If that connection fails, the application's pool may still reach the database. A failure of both is only logged. */
    public void withAny(Work<?> work) {
        try {
            withShared(work);
        } catch (SQLException | RuntimeException first) {
            try (Connection pooled = pool.getConnection()) {
                work.on(WatchedConnection.unwatched(pooled));
            } catch (SQLException | RuntimeException e) {
                LOG.debug("The database can't be reached", e);
            }
        }
    }

    /** A failure on one line, without secrets. */
    public String explain(Exception failure) {
        return Text.forLog(String.valueOf(failure.getMessage())
                .replace(url, "its URL")
                .replaceAll("(?i)password=\\S*", "password=..."));
    }

    /** Closes the socket without a word to the server, which may be frozen. Any thread may call it. */
    public static void abort(@Nullable Connection connection) {
        try {
            if (connection != null && !connection.isClosed()) {
                connection.unwrap(Connection.class).abort(Runnable::run);
            }
        } catch (SQLException | RuntimeException e) {
            LOG.debug("A connection could not be closed", e);
        }
    }

    @Override
    public void close() {
        abort(shared);
        direct.close();
    }
}
