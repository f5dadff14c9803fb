package dev.samovar.test.support;

import dev.samovar.testing.RedisProcess;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import java.util.function.Supplier;

/**
 * One Redis and one PostgreSQL for all tests, stopped with the JVM. Each application loads this class anew, so their
 * addresses are kept in system properties.
 */
public final class Servers {
    private Servers() {}

    public static String redis() {
        return once("samovar.test.redis", () -> {
            RedisProcess redis = new RedisProcess();
            Runtime.getRuntime().addShutdownHook(new Thread(redis::close));
            return redis.url();
        });
    }

    public static String postgres() {
        return once("samovar.test.postgres", () -> {
            try {
                return EmbeddedPostgres.builder()
                        .setServerConfig("listen_addresses", "127.0.0.1")
                        .setServerConfig("deadlock_timeout", "50ms")
                        .setServerConfig("wal_level", "logical")
                        .setServerConfig("wal_writer_delay", "1ms")
                        .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                        .setErrorRedirector(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .getJdbcUrl("postgres", "postgres");
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    /** Another server, with the default {@code wal_level}. Its role "guarded" must give a password. */
    public static String plainPostgres() {
        return once("samovar.test.plain-postgres", () -> {
            try {
                Path rules = Files.writeString(
                        Files.createTempFile("samovar", ".conf"), "host all guarded all md5\nhost all all all trust\n");
                rules.toFile().setReadable(true, false);
                rules.toFile().deleteOnExit();
                String url = EmbeddedPostgres.builder()
                        .setServerConfig("listen_addresses", "127.0.0.1")
                        .setServerConfig("hba_file", rules.toString())
                        .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                        .setErrorRedirector(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .getJdbcUrl("postgres", "postgres");
                execute(url, "create role guarded login replication password 'another'");
                return url;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    /** A database of its own on that server. */
    public static String postgres(String database) {
        return once("samovar.test.postgres." + database, () -> {
            execute(postgres(), "create database " + database);
            return postgres().replace("/postgres?", "/" + database + "?");
        });
    }

    /** A connection that no pool and no wrapper knows, as another program has. */
    public static Connection connect(String url) throws SQLException {
        return new org.postgresql.Driver().connect(url, new Properties());
    }

    public static void execute(String url, String sql) {
        try (Connection connection = connect(url);
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    private static String once(String property, Supplier<String> start) {
        if (System.getProperty(property) == null) {
            System.setProperty(property, start.get());
        }
        return System.getProperty(property);
    }
}
