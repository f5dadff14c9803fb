package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static io.restassured.RestAssured.given;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.support.Futures;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.MapStore;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.builder.Version;
import io.quarkus.maven.dependency.Dependency;
import io.quarkus.runtime.ShutdownEvent;
import io.quarkus.runtime.StartupEvent;
import io.quarkus.test.QuarkusUnitTest;
import io.restassured.response.ValidatableResponse;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.BeforeDestroyed;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import org.hamcrest.Matchers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Start-up and shutdown, on a store of the application's own. */
class LifecycleTest {
    private static final String FILLED = "samovar.test.filled";
    private static final String MARKED = "samovar.test.marked";

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class)
            .setForcedDependencies(
                    List.of(Dependency.of("io.quarkus", "quarkus-smallrye-health", Version.getVersion())))
            .overrideConfigKey("quarkus.redis.health.enabled", "false")
            .overrideConfigKey("quarkus.samovar.ready-when-warm", "true")
            .overrideConfigKey("quarkus.samovar.shared.timeout", "20s")
            .overrideConfigKey("quarkus.samovar.drain", "30s")
            .overrideConfigKey("quarkus.samovar.queue.narrow.concurrency", "1")
            .setAfterUndeployListener(() -> {
                assertThat(System.clearProperty(FILLED))
                        .as("the last queued refill")
                        .isEqualTo("3");
                assertThat(System.clearProperty(MARKED))
                        .as("a mark after the shutdown event")
                        .isEqualTo("true");
                until(() -> Thread.getAllStackTraces().keySet().stream()
                        .noneMatch(thread -> thread.getName().startsWith("samovar-")));
            });

    @Singleton
    static class OwnStore extends MapStore {
        volatile boolean down;
        volatile CompletableFuture<Void> delay = Futures.done();

        @Override
        public synchronized CompletionStage<List<byte[]>> get(List<String> keys) {
            return down ? failedFuture(new IOException("down")) : delay.thenCompose(ready -> super.get(keys));
        }
    }

    @Singleton
    static class Definitions {
        final Fills.Gate warming = new Fills.Gate();
        final Fills.Gate draining = new Fills.Gate();

        void define(@Observes StartupEvent event, Samovar samovar) {
            samovar.fill(Definition.of("motto", Integer.class, String.class)
                    .refreshOnStart(true)
                    .refreshKeys(() -> List.of(1))
                    .fill(key -> {
                        warming.run();
                        return "tea";
                    }));
            samovar.fill(Definition.of("queued", Integer.class, String.class)
                    .queue("narrow")
                    .fill(key -> {
                        draining.run();
                        return System.setProperty(FILLED, key.toString());
                    }));
            samovar.fill(Definition.of("note", Long.class, String.class)
                    .entity(Shop.Note.class)
                    .readYourWrites(false)
                    .fill(id -> Shop.Note.<Shop.Note>findById(id).name));
        }

        void stop(@Observes ShutdownEvent event, Samovar samovar) {
            IntStream.rangeClosed(1, 3).forEach(samovar.warmer("queued")::refill);
            FillScheduler queues = Arc.container().instance(Engine.class).get().scheduler();
            Futures.always(
                    Waiting.inThread(() -> {
                        until(queues::isClosing);
                        return null;
                    }),
                    draining::open);
        }

        void end(@Observes @BeforeDestroyed(ApplicationScoped.class) Object event, Samovar samovar) {
            samovar.changed(Shop.Note.class);
            System.setProperty(
                    MARKED,
                    String.valueOf(samovar.warmer("note").state(1) == Warmer.State.COLD
                            && Arc.container()
                                    .instance(Engine.class)
                                    .get()
                                    .services()
                                    .nodes()
                                    .outage()
                                    .isEmpty()));
        }
    }

    @Inject
    OwnStore store;

    @Inject
    Definitions definitions;

    @Inject
    Samovar samovar;

    private static ValidatableResponse health(int status) {
        return given().get("/q/health/ready").then().statusCode(status);
    }

    @Test
    void readinessWaitsForWarmingAndAStoreThatIsDownBreaksNothing() {
        definitions.warming.awaitReached();
        health(503);
        definitions.warming.open();
        Apps.idle();
        health(200);

        store.delay = new CompletableFuture<>();
        tx(() -> Shop.add(new Shop.Note(), 1, "old"));
        assertThat(samovar.awaitIdle(Duration.ZERO))
                .as("a writer that opted out has not waited for its mark")
                .isFalse();
        store.delay.complete(null);
        Apps.idle();
        assertThat(samovar.<String>drink("note", 1)).isEqualTo("old");

        store.down = true;
        tx(() -> Shop.Note.<Shop.Note>findById(1L).name = "new");
        assertThat(samovar.<String>drink("note", 1)).isEqualTo("new");
        health(200).body(Matchers.containsString("degraded"));

        store.down = false;
        until(() -> samovar.warmer("note").state(1) != Warmer.State.COLD);
        assertThat(samovar.<String>drink("note", 1)).isEqualTo("new");
    }
}
