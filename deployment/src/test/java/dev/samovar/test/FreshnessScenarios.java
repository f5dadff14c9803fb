package dev.samovar.test;

import static dev.samovar.testing.Waiting.until;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.samovar.Cached;
import dev.samovar.Fill;
import dev.samovar.Freshness;
import dev.samovar.KeyIgnore;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.Warmer.State;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.common.vertx.VertxContext;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.subscription.Cancellable;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The freshness policy on a fake clock. Each scenario runs through a plain method, a Uni and a CompletionStage. */
abstract class FreshnessScenarios {
    static final Duration TIMEOUT = Duration.ofMillis(300);
    static final Duration STALE = Duration.ofMinutes(6);

    static QuarkusUnitTest app() {
        return Apps.with(FreshnessScenarios.class, FakeTime.class)
                .overrideConfigKey("quarkus.samovar.drain", "0s")
                .overrideConfigKey("quarkus.samovar.warmer.configured.fresh-for", "1m");
    }

    @ApplicationScoped
    static class Prices {
        final AtomicInteger count = new AtomicInteger();

        @Inject
        Fills fills;

        void reset() {
            count.set(0);
        }

        private String price() {
            return fills.of("price", "v" + count.incrementAndGet());
        }

        @Cached(name = "BLOCKING")
        String blocking(String item) throws IOException {
            return price();
        }

        @Cached(name = "UNI")
        Uni<String> uni(String item) {
            return Uni.createFrom().item(this::price);
        }

        @Cached(name = "STAGE")
        CompletionStage<String> stage(String item) throws IOException {
            return completedFuture(price());
        }

        @Cached
        Uni<String> quoted(@KeyIgnore Uni<String> quote) {
            return quote;
        }

        @Cached(name = "revalidate")
        @Freshness(mustRevalidate = true)
        String revalidate(String item) {
            return price();
        }

        @Cached(name = "instant")
        @Freshness(timeout = "0")
        String instant(String item) {
            return price();
        }

        @Cached(name = "forgiving")
        @Freshness(staleIfError = true)
        String forgiving(String item) {
            return price();
        }

        @Cached(name = "page")
        @Freshness(freshFor = "1h")
        String page(String item) throws IOException {
            try {
                return blocking(item);
            } catch (IllegalStateException e) {
                return "unavailable";
            }
        }

        @Cached(name = "token")
        @Freshness(timeout = "0")
        String token(String item) {
            Fill.freshUntil(Instant.now().plusSeconds(60));
            return price();
        }

        @Cached(name = "configured")
        @Freshness(freshFor = "1h")
        String configured(String item) {
            return price();
        }
    }

    @Inject
    Prices prices;

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    FakeTimers clock;

    @AfterEach
    void reset() {
        fills.reset();
        until(() -> {
            clock.advance(Duration.ofSeconds(1));
            return samovar.awaitIdle(Duration.ZERO);
        });
        samovar.evictAll();
        prices.reset();
        fills.reset();
    }

    private CompletableFuture<String> call(String way) {
        return switch (way) {
            case "BLOCKING" -> Waiting.inThread(() -> unchecked(() -> prices.blocking("tea")));
            case "UNI" ->
                Waiting.<CompletionStage<String>>inThread(
                                () -> prices.uni("tea").subscribeAsCompletionStage())
                        .thenCompose(read -> read);
            default ->
                Waiting.inThread(() -> unchecked(() -> prices.stage("tea"))).thenCompose(read -> read);
        };
    }

    private static <T> T unchecked(Callable<T> call) {
        try {
            return call.call();
        } catch (Exception e) {
            throw new CompletionException(e);
        }
    }

    private CompletableFuture<String> read(String name, boolean async) {
        Warmer<String, String> warmer = samovar.warmer(name);
        return async
                ? warmer.drinkAsync("tea").subscribeAsCompletionStage()
                : Waiting.inThread(() -> warmer.drink("tea"));
    }

    private State state(String name) {
        return samovar.warmer(name).state("tea");
    }

    @ParameterizedTest
    @ValueSource(strings = {"BLOCKING", "UNI", "STAGE"})
    void theDefaultsThroughAWholeLife(String way) {
        assertThat(state(way)).isEqualTo(State.COLD);
        assertThat(Waiting.result(call(way))).isEqualTo("v1");
        clock.advance(Duration.ofSeconds(299));
        assertThat(Waiting.result(call(way))).isEqualTo("v1");

        clock.advance(Duration.ofSeconds(2));
        assertThat(state(way)).isEqualTo(State.STALE);
        assertThat(Waiting.result(call(way))).as("a quick call is waited for").isEqualTo("v2");

        clock.advance(STALE);
        Fills.Gate slow = fills.hold("price");
        CompletableFuture<String> read = call(way);
        slow.awaitReached();
        until(() -> clock.pending(TIMEOUT) == 1);
        clock.advance(Duration.ofMillis(299));
        assertThat(read).isNotDone();
        clock.advance(Duration.ofMillis(1));
        assertThat(Waiting.result(read)).as("a slow one is not").isEqualTo("v2");
        slow.open();
        Apps.idle();
        assertThat(Waiting.result(call(way))).isEqualTo("v3");

        clock.advance(Duration.ofMinutes(36));
        assertThat(state(way)).isEqualTo(State.COLD);
        slow = fills.hold("price");
        read = call(way);
        slow.awaitReached();
        clock.advance(Duration.ofSeconds(20));
        assertThat(read).as("too old to serve").isNotDone();
        slow.open();
        assertThat(Waiting.result(read)).isEqualTo("v4");
    }

    @ParameterizedTest
    @ValueSource(strings = {"BLOCKING", "UNI", "STAGE"})
    void aFailureReachesTheCallerAsItselfAndIsNotCached(String way) {
        IOException failure = new IOException("checked");
        fills.fail("price", failure);
        assertThatThrownBy(() -> Waiting.result(call(way))).isSameAs(failure);
        assertThat(Waiting.result(call(way))).isEqualTo("v2");
        clock.advance(STALE);
        fills.fail("price", failure);
        assertThatThrownBy(() -> Waiting.result(call(way))).isSameAs(failure);
    }

    @ParameterizedTest
    @ValueSource(strings = {"BLOCKING", "UNI", "STAGE"})
    void aCallersFillIsNeverInterruptedAndItsReadersGoOnAtTheLimit(String way) {
        Fills.Gate slow = fills.hold("price");
        CompletableFuture<String> first = call(way);
        slow.awaitReached();
        CompletableFuture<String> second = call(way);
        clock.expire(Duration.ofSeconds(30));

        assertThat(Waiting.result(second)).isEqualTo("v2");
        slow.open();
        assertThat(Waiting.result(first)).isEqualTo("v1");
    }

    @Test
    void aValueThatHasChosenItsEndIsNotServedPastIt() {
        assertThat(Waiting.result(read("token", false))).isEqualTo("v1");
        clock.advance(STALE);
        assertThat(Waiting.result(read("token", false))).isEqualTo("v2");
    }

    @Test
    void aReaderGoesOnAtTheLimitThoughTwoFillsHang() {
        Fills.Gate first = fills.hold("price");
        Fills.Gate second = fills.hold("price");
        List<CompletableFuture<String>> hanging = new ArrayList<>(List.of(call("BLOCKING")));
        first.awaitReached();
        hanging.add(call("BLOCKING"));
        clock.expire(Duration.ofSeconds(30));
        second.awaitReached();
        CompletableFuture<String> third = call("BLOCKING");
        clock.expire(Duration.ofSeconds(30));

        assertThat(Waiting.result(third)).isEqualTo("v3");
        assertThat(hanging).noneMatch(CompletableFuture::isDone);
    }

    @Test
    void aValueThatWasBuiltAroundAFailedRefillIsShortLived() {
        Waiting.result(call("BLOCKING"));
        clock.advance(STALE);
        fills.fail("price", new IllegalStateException());
        assertThat(Waiting.result(read("page", false))).isEqualTo("unavailable");
        clock.advance(Duration.ofSeconds(20));
        assertThat(Waiting.result(read("page", false))).isEqualTo("v3");
    }

    @Test
    void aWorkersFillThatNeverReturnsFailsItsReadersAtTheLimitAndFreesTheKey() {
        Fills.Gate never = fills.hold("price");
        CompletableFuture<String> read = read("BLOCKING", true);
        never.awaitReached();
        clock.advance(Duration.ofSeconds(30));

        assertThatThrownBy(() -> Waiting.result(read))
                .isInstanceOf(SamovarException.class)
                .hasMessageContainingAll("BLOCKING", "30000 ms", "fill-limit")
                .hasMessageNotContaining("tea");
        assertThat(Waiting.result(read("BLOCKING", true))).isEqualTo("v2");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void mustRevalidateWaits(boolean async) {
        Waiting.result(read("revalidate", async));
        clock.advance(STALE);
        Fills.Gate slow = fills.hold("price");
        CompletableFuture<String> read = read("revalidate", async);
        slow.awaitReached();
        clock.advance(Duration.ofSeconds(20));
        slow.open();
        assertThat(Waiting.result(read)).isEqualTo("v2");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aTimeoutOfZeroServesStaleWhileItRevalidatesAndRetriesWithBackOff(boolean async) {
        Waiting.result(read("instant", async));
        clock.advance(STALE);
        Fills.Gate slow = new Fills.Gate();
        fills.next("price", () -> {
            slow.run();
            throw new IllegalStateException();
        });
        fills.fail("price", new IllegalStateException());
        assertThat(Waiting.result(read("instant", async))).isEqualTo("v1");
        slow.open();
        clock.expire(Duration.ofMillis(100));
        clock.expire(Duration.ofMillis(200));
        Apps.idle();
        assertThat(Waiting.result(read("instant", async))).isEqualTo("v4");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void staleIfErrorServesStaleButNeverAnEvictedValue(boolean async) {
        Waiting.result(read("forgiving", async));
        clock.advance(STALE);
        fills.fail("price", new IllegalStateException("down"));
        assertThat(Waiting.result(read("forgiving", async))).isEqualTo("v1");

        fills.next("price", () -> {
            samovar.warmer("forgiving").evict("tea");
            throw new IllegalStateException("down");
        });
        assertThatThrownBy(() -> Waiting.result(read("forgiving", async))).hasMessage("down");
    }

    @ParameterizedTest
    @ValueSource(strings = {"BLOCKING", "UNI", "STAGE"})
    void aValueThatIsEvictedDuringTheWaitIsNotTheFallback(String way) {
        Waiting.result(call(way));
        clock.advance(STALE);
        Fills.Gate slow = fills.hold("price");
        CompletableFuture<String> read = call(way);
        slow.awaitReached();
        until(() -> clock.pending(TIMEOUT) == 1);
        samovar.warmer(way).evict("tea");
        clock.expire(TIMEOUT);
        slow.open();
        assertThat(Waiting.result(read)).isEqualTo("v2");
    }

    @Test
    void configurationForANameOverridesTheAnnotation() {
        prices.configured("tea");
        clock.advance(Duration.ofSeconds(61));
        assertThat(state("configured")).isEqualTo(State.STALE);
    }

    @Test
    void aReactiveCallerResumesOnItsOwnContextAndGoesOnWhenTheFirstIsCancelled() {
        CompletableFuture<Void> subscribed = new CompletableFuture<>();
        CompletableFuture<Void> cancelled = new CompletableFuture<>();
        Cancellable first = prices.quoted(Uni.createFrom()
                        .<String>nothing()
                        .onSubscription()
                        .invoke(() -> subscribed.complete(null))
                        .onCancellation()
                        .invoke(() -> cancelled.complete(null)))
                .subscribe()
                .with(value -> {});
        Waiting.result(subscribed);
        Context own = VertxContext.getOrCreateDuplicatedContext(
                Arc.container().instance(Vertx.class).get());
        CompletableFuture<List<Object>> resumed = new CompletableFuture<>();
        own.runOnContext(ignored -> prices.quoted(Uni.createFrom().item("second"))
                .subscribe()
                .with(value -> resumed.complete(List.of(value, Vertx.currentContext()))));
        until(() -> clock.pending(Duration.ofSeconds(30)) == 1);
        first.cancel();

        Waiting.result(cancelled);
        assertThat(Waiting.result(resumed)).containsExactly("second", own);
    }

    @Test
    void aBlockingReadThatWouldWaitOnAnEventLoopPointsToDrinkAsync() {
        CompletableFuture<Throwable> thrown = new CompletableFuture<>();
        fills.hold("price");
        Arc.container()
                .instance(Vertx.class)
                .get()
                .runOnContext(ignored -> thrown.complete(catchThrowable(() -> samovar.drink("BLOCKING", "tea"))));
        assertThat(Waiting.result(thrown)).hasMessageContaining("drinkAsync");
    }
}
