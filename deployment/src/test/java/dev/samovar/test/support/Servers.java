package dev.samovar.test.support;

import dev.samovar.testing.RedisProcess;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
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
                        .setOutputRedirector(ProcessBuilder.Redirect.DISCARD)
                        .setErrorRedirector(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .getJdbcUrl("postgres", "postgres");
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    private static String once(String property, Supplier<String> start) {
        if (System.getProperty(property) == null) {
            System.setProperty(property, start.get());
        }
        return System.getProperty(property);
    }
}
