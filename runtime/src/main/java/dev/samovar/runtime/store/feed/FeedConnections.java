package dev.samovar.runtime.store.feed;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.support.Text;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.AgroalConnectionFactoryConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Objects;
import java.util.Properties;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.jboss.logging.Logger;

/** Opens the feed's two connections, which don't come from the pool, and words their failures. */
public final class FeedConnections {
    static final String APPLICATION_NAME = "samovar_feed";

    private final FeedDriver driver;
    private final SamovarConfig.FeedConfig config;
    private final AgroalConnectionFactoryConfiguration pool;
    private final String url;
    private final Queue<Connection> open = new ConcurrentLinkedQueue<>();

    public FeedConnections(FeedDriver driver, SamovarConfig.FeedConfig config, AgroalDataSource dataSource) {
        this.driver = driver;
        this.config = config;
        this.pool = dataSource.getConfiguration().connectionPoolConfiguration().connectionFactoryConfiguration();
        this.url = config.url().orElse(pool.jdbcUrl());
        if (!url.startsWith("jdbc:postgresql:")) {
            throw new SamovarException(
                    "The change feed needs PostgreSQL, but its data source's URL doesn't begin with jdbc:postgresql. Set quarkus.samovar.feed.datasource or quarkus.samovar.feed.url, or switch the feed off.");
        }
        if (!config.publication().matches("[a-z_][a-z0-9_]{0,62}")) {
            throw new SamovarException("quarkus.samovar.feed.publication is \"" + Text.forLog(config.publication())
                    + "\". Give a name of lower-case letters, digits and underscores.");
        }
        if (config.heartbeat().toMillis() < 1
                || config.timeout().compareTo(config.heartbeat().multipliedBy(2)) < 0) {
            throw new SamovarException(
                    "quarkus.samovar.feed.timeout must be at least twice quarkus.samovar.feed.heartbeat, which must be at least a millisecond.");
        }
    }

    /** How long the feed waits for a silent server before it starts again. */
    Duration patience() {
        return config.timeout().multipliedBy(2);
    }

    /** Credentials are asked for each time, since a provider may rotate them. */
    private Properties properties() {
        Properties properties = new Properties();
        properties.putAll(pool.jdbcProperties());
        Stream.concat(Stream.ofNullable(pool.principal()), pool.credentials().stream())
                .forEach(secret -> pool.securityProviders().stream()
                        .map(provider -> provider.getSecurityProperties(secret))
                        .filter(Objects::nonNull)
                        .findFirst()
                        .ifPresent(properties::putAll));
        config.username().ifPresent(name -> {
            properties.setProperty("user", name);
            properties.remove("password");
        });
        config.password().ifPresent(password -> properties.setProperty("password", password));
        properties.setProperty("ApplicationName", APPLICATION_NAME);
        properties.setProperty("connectTimeout", Long.toString(patience().toSeconds() + 1));
        properties.setProperty("socketTimeout", Long.toString(patience().toSeconds() + 2));
        return properties;
    }

    /** The driver prefers what a URL says, so what the feed sets is taken out of it. */
    private Connection connect(Properties properties) throws SQLException {
        String overridden = "ApplicationName|socketTimeout|preferQueryMode"
                + (config.username().isPresent() ? "|user" : "")
                + (config.password().isPresent() ? "|password" : "");
        Connection connection = driver.connect(url.replaceAll("(?<=[?&])(" + overridden + ")=[^&]*&?", ""), properties);
        open.add(connection);
        return connection;
    }

    Connection forQueries() throws SQLException {
        return connect(properties());
    }

    FeedDriver.Stream stream(String slot) throws SQLException {
        Properties properties = properties();
        properties.setProperty("replication", "database");
        properties.setProperty("assumeMinServerVersion", "14");
        properties.setProperty("preferQueryMode", "simple");
        Connection connection = connect(properties);
        try (Statement settings = connection.createStatement()) {
            // The first ends a wait for open transactions. The second frees the slot of a node that has frozen.
            settings.execute("set lock_timeout = " + patience().toMillis());
            settings.execute(
                    "set wal_sender_timeout = " + patience().multipliedBy(2).toMillis());
        }
        return driver.stream(connection, slot, config.publication(), patience().plusSeconds(1));
    }

    /** Closes the sockets without a word to the server, which may be frozen. Any thread may call it. */
    void closeAll() {
        for (Connection connection = open.poll(); connection != null; connection = open.poll()) {
            try {
                connection.abort(Runnable::run);
            } catch (SQLException e) {
                Logger.getLogger(FeedConnections.class).debug("A connection of the feed could not be closed", e);
            }
        }
    }

    /** The cause and its remedy, on one line and without secrets. */
    String explain(Exception failure) {
        if (failure instanceof FeedProblem) {
            return String.valueOf(failure.getMessage());
        }
        String cause = Objects.toString(failure.getMessage(), failure.toString())
                .replace(url, "its URL")
                .lines()
                .findFirst()
                .orElse("")
                .replaceAll("(?i)password=\\S*", "password=...")
                .replaceAll("[.\\s]+$", "");
        String state = failure instanceof SQLException sql ? String.valueOf(sql.getSQLState()) : "";
        return cause + ". "
                + switch (state) {
                    case "28P01", "28000", "08004" ->
                        "Check quarkus.samovar.feed.username and password, and pg_hba.conf.";
                    case "42501" ->
                        "Give its role the right, as with ALTER ROLE ... REPLICATION, or set quarkus.samovar.feed.username to a role that has it.";
                    case "53400" -> "Raise max_replication_slots: each node with its own feed needs one.";
                    case "53300" -> "Raise max_wal_senders or max_connections.";
                    case "55P03" -> "Making its slot waits for the write transactions that are open. End the long one.";
                    default -> "Check that the server is up, and that the feed reaches it without a pooler.";
                };
    }
}
