package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A server that asks for passwords, and has the default {@code wal_level}. */
class FeedRefusedTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Apps.patient(Shop.class))
            .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.plainPostgres())
            .overrideConfigKey("quarkus.samovar.feed.enabled", "true")
            .overrideConfigKey("quarkus.samovar.feed.heartbeat", "50ms")
            .overrideConfigKey("quarkus.samovar.feed.username", "guarded")
            .overrideConfigKey("quarkus.samovar.feed.password", "secret-1");

    @Singleton
    static class Counts {
        @KeepWarm(name = "count")
        long products() {
            return Shop.Product.count();
        }
    }

    @Inject
    Counts counts;

    @Inject
    Engine engine;

    @Inject
    Samovar samovar;

    @Test
    void eachFaultGivesOneLineWithoutSecretsAndTheApplicationServesUncached() {
        FeedTrust feed = engine.feed().trust();
        Waiting.until(() -> feed.problem().contains("password authentication failed"));
        assertThat(feed.problem()).contains("quarkus.samovar.feed.username").doesNotContain("secret-1", "\n");
        try (Logs logs = new Logs()) {
            Servers.execute(Servers.plainPostgres(), "alter role guarded password 'secret-1'");
            Waiting.until(() -> feed.problem().contains("wal_level"));
            Duration since = feed.lag();
            assertThat(counts.products()).isZero();
            Waiting.until(() -> feed.lag().minus(since).toMillis() > 300);
            assertThat(logs.warnings()).singleElement().asString().contains("ALTER SYSTEM SET wal_level = logical");
        }
        assertThat(samovar.warmer("count").state(List.of())).isEqualTo(Warmer.State.COLD);
    }
}
