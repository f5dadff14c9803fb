package dev.samovar.test.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Samovar;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import java.util.UUID;

/** Miniature applications. */
public final class Apps {
    private Apps() {}

    /** With the given classes, and the test's own nested ones, on an H2 database of its own. */
    public static QuarkusUnitTest with(Class<?>... classes) {
        return new QuarkusUnitTest()
                .withApplicationRoot(jar -> jar.addClasses(classes)
                        .addClasses(
                                Fills.class,
                                Transactions.class,
                                Apps.class,
                                Servers.class,
                                MySql.class,
                                Postgres.class))
                .overrideConfigKey("quarkus.datasource.db-kind", "h2")
                .overrideConfigKey(
                        "quarkus.datasource.jdbc.url", "jdbc:h2:mem:" + UUID.randomUUID() + ";LOCK_TIMEOUT=20000")
                .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "drop-and-create")
                .overrideConfigKey("quarkus.log.category.\"io.quarkus\".level", "WARN")
                // A busy machine must not turn a precise mark into a whole one, or a fresh read into a stale one.
                .overrideConfigKey("quarkus.samovar.commit-wait", "20s")
                .overrideConfigKey("quarkus.samovar.sweep-rate", "100000");
    }

    /** For tests in which reads must wait for their refill, however slow the machine. */
    public static QuarkusUnitTest patient(Class<?>... classes) {
        return with(classes).overrideConfigKey("quarkus.samovar.timeout", "20s");
    }

    public static QuarkusUnitTest onRedis(QuarkusUnitTest app) {
        return app.overrideConfigKey("quarkus.samovar.store", "redis")
                .overrideConfigKey("quarkus.redis.hosts", Servers.redis())
                .overrideConfigKey(
                        "quarkus.samovar.shared.prefix", UUID.randomUUID().toString())
                .overrideConfigKey("quarkus.samovar.shared.timeout", "10s")
                // A fake clock may jump past a lease that real time would have renewed.
                .overrideConfigKey("quarkus.samovar.shared.lease-time", "1h");
    }

    public static QuarkusUnitTest onPostgres(QuarkusUnitTest app) {
        return app.overrideConfigKey("quarkus.datasource.db-kind", "postgresql")
                .overrideConfigKey("quarkus.datasource.username", "postgres")
                // Tests count fills, and their own set-up writes as another program would.
                .overrideConfigKey("quarkus.samovar.watch-counters", "false")
                .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.postgres())
                .overrideConfigKey("quarkus.log.category.\"org.hibernate.orm.jdbc\".level", "OFF")
                .overrideConfigKey("quarkus.hibernate-orm.log.jdbc-warnings", "false");
    }

    public static void idle() {
        assertThat(Arc.container().instance(Samovar.class).get().awaitIdle(Waiting.LIMIT))
                .as("idle")
                .isTrue();
    }
}
