package dev.samovar.test.support;

import dev.samovar.testing.MemcachedProcess;
import dev.samovar.testing.RedisProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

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

    /** Two masters. */
    public static String redisCluster() {
        return once("samovar.test.redis-cluster", () -> {
            List<RedisProcess> masters = RedisProcess.cluster(2);
            masters.forEach(master -> Runtime.getRuntime().addShutdownHook(new Thread(master::close)));
            return masters.stream().map(RedisProcess::url).collect(Collectors.joining(","));
        });
    }

    public static String postgres() {
        return once(
                "samovar.test.postgres",
                () -> Postgres.start(
                        Map.of("deadlock_timeout", "50ms", "wal_level", "logical", "wal_writer_delay", "1ms")));
    }

    /** Another server, with the default {@code wal_level}. Its role "guarded" must give a password. */
    public static String plainPostgres() {
        return once("samovar.test.plain-postgres", () -> {
            try {
                Path rules = Files.writeString(
                        Files.createTempFile("samovar", ".conf"), "host all guarded all md5\nhost all all all trust\n");
                rules.toFile().setReadable(true, false);
                rules.toFile().deleteOnExit();
                String url = Postgres.start(Map.of("hba_file", rules.toString()));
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

    /** Two servers. */
    public static String memcached() {
        return once(
                "samovar.test.memcached",
                () -> Stream.generate(MemcachedProcess::new)
                        .limit(2)
                        .peek(server -> Runtime.getRuntime().addShutdownHook(new Thread(server::close)))
                        .map(MemcachedProcess::address)
                        .collect(Collectors.joining(",")));
    }

    public static String once(String property, Supplier<String> start) {
        if (System.getProperty(property) == null) {
            System.setProperty(property, start.get());
        }
        return System.getProperty(property);
    }
}
