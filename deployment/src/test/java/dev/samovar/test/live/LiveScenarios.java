package dev.samovar.test.live;

import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.Fill;
import dev.samovar.KeepWarm;
import dev.samovar.Warmer;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.serve.WarmerImpl;
import dev.samovar.test.endpoints.Routes;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Events;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Http;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Waiting;
import io.quarkus.security.identity.SecurityIdentity;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.helpers.test.AssertSubscriber;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Watches, live endpoints, and what a fill says of itself. */
abstract class LiveScenarios extends ShopFixture {
    static QuarkusUnitTest app() {
        return Apps.patient(
                        Shop.class,
                        Catalog.class,
                        LiveScenarios.class,
                        Http.class,
                        Events.class,
                        Routes.HeaderLogin.class)
                .overrideConfigKey("quarkus.samovar.live.max-streams", "3");
    }

    @Path("/")
    public static class Pages {
        @Inject
        Fills fills;

        @Inject
        SecurityIdentity identity;

        @GET
        @Path("products/{id}")
        @KeepWarm(live = true)
        public Product product(long id) {
            return Product.<Product>findByIdOptional(id).orElseThrow(NotFoundException::new);
        }

        @GET
        @Path("names/{id}")
        @KeepWarm(name = "names", live = true)
        public String name(long id) {
            return fills.of("name " + id, Shop.product(id).name);
        }

        @GET
        @Path("mine")
        @RolesAllowed("member")
        @KeepWarm(live = true)
        public String mine() {
            return identity.getPrincipal().getName() + Shop.product(1).name;
        }

        @GET
        @Path("dice")
        @KeepWarm(live = true)
        public double dice() {
            return Math.random();
        }

        @GET
        @Path("still")
        @Produces(MediaType.TEXT_PLAIN)
        @KeepWarm
        public String still() {
            return "still";
        }
    }

    public record Grant(String token, Instant expires) {}

    @Singleton
    public static class Bank {
        final AtomicInteger logIns = new AtomicInteger();
        volatile Duration validFor = Duration.ofHours(1);

        Grant logIn(String account) {
            return new Grant(
                    account.length() + "-" + logIns.incrementAndGet(),
                    Instant.now().plus(validFor));
        }
    }

    @ApplicationScoped
    public static class Accounts {
        @Inject
        Bank bank;

        @Inject
        Accounts self;

        @Inject
        Fills fills;

        @Cached
        public String token(String account) {
            Grant grant = bank.logIn(account);
            Fill.freshUntil(grant.expires());
            Fill.dependsOn("account " + account);
            return grant.token();
        }

        @KeepWarm(name = "statement")
        public String statement(String account) {
            return Shop.product(1).name + " " + self.token(account);
        }

        @Cached(name = "tagged")
        public int tagged(String tag) {
            Fill.dependsOn(tag);
            return bank.logIns.incrementAndGet();
        }

        @Cached
        public int poor() {
            Fill.dontStore();
            return bank.logIns.incrementAndGet();
        }

        @KeepWarm
        public int aroundPoor() {
            return self.poor();
        }
    }

    @Inject
    Accounts accounts;

    @Inject
    Bank bank;

    @Inject
    Engine engine;

    @BeforeEach
    void grantAnHour() {
        bank.validFor = Duration.ofHours(1);
    }

    private static <V> AssertSubscriber<V> watch(Warmer<Long, V> warmer, long key, long demand) {
        return warmer.watch(key).subscribe().withSubscriber(AssertSubscriber.create(demand));
    }

    @Test
    void aWatchGivesEachNewValueAndNoEqualOneAndEndsWithItsRoot() {
        List<String> seen = new ArrayList<>(List.of(truth(1)));
        AssertSubscriber<String> watcher = watch(categories, 1, Long.MAX_VALUE).awaitItems(1, Waiting.LIMIT);
        tx(() -> Shop.category(1).slug = "not shown");
        settle();
        Shop.rename(1, "new");
        seen.add(truth(1));
        watcher.awaitItems(2, Waiting.LIMIT);
        tx(() -> {
            Shop.item(1).delete();
            Shop.category(1).delete();
        });

        assertThat(watcher.awaitCompletion(Waiting.LIMIT).getItems()).isEqualTo(seen);
    }

    @Test
    void aSlowSubscriberGetsTheLatestAndNoneEverGoesBack() {
        AssertSubscriber<String> slow = watch(categories, 1, 1).awaitItems(1, Waiting.LIMIT);
        AssertSubscriber<String> quick = watch(categories, 1, Long.MAX_VALUE).awaitItems(1, Waiting.LIMIT);
        IntStream.range(100, 160).forEach(i -> Shop.rename(1, "v" + i));
        until(() -> quick.getLastItem().contains("v159"));
        slow.request(Long.MAX_VALUE);
        until(() -> slow.getLastItem().contains("v159"));

        assertThat(quick.getItems()).isSorted().doesNotHaveDuplicates();
        assertThat(slow.getItems()).hasSizeLessThanOrEqualTo(3);
        Stream.of(slow, quick).forEach(AssertSubscriber::cancel);
    }

    @Test
    void aWatchOutlivesAnEviction() {
        AssertSubscriber<String> watcher = watch(categories, 1, Long.MAX_VALUE).awaitItems(1, Waiting.LIMIT);
        samovar.evictAll();
        Shop.rename(1, "new");

        until(() -> watcher.getLastItem().contains("new"));
        watcher.cancel();
    }

    @Test
    void streamsShareOneFillAndLineBreaksStayData() {
        try (Events one = new Events("/names/1");
                Events other = new Events("/names/1")) {
            assertThat(one.next())
                    .isEqualTo(other.next())
                    .isEqualTo(new Events.Event(Http.header(Http.get("/names/1"), "ETag"), "p1"));
            fills.settled();
            Shop.rename(1, "a\n\nevent: evil\r\nid: 7\rb");

            assertThat(List.of(one.next().data(), other.next().data())).containsOnly("a\n\nevent: evil\nid: 7\nb");
            assertThat(fills.settled()).containsOnlyOnce("name 1");
            assertThat(Http.header(one.response, "Content-Type")).isEqualTo("text/event-stream");
        }
    }

    @Test
    void aClientThatComesBackWithTheCurrentIdGetsNothingTwiceAndADeleteEndsItsStream() {
        String etag = Http.header(Http.get("/products/4"), "ETag");
        try (Events again = new Events("/products/4", "Last-Event-ID", etag)) {
            Shop.rename(4, "new");
            assertThat(again.next().data()).contains("\"name\":\"new\"");
            tx(() -> Shop.product(4).delete());
            assertThat(again.rest()).isEmpty();
        }
        assertThat(Http.get("/products/4", "Accept", "text/event-stream").statusCode())
                .isEqualTo(404);
    }

    @Test
    void securityRunsAtEachConnectionAndEachStreamHasItsCallersValue() {
        assertThat(Http.get("/mine", "Accept", "text/event-stream", "Authorization", "eve guest")
                        .statusCode())
                .isEqualTo(403);
        try (Events ann = new Events("/mine", "Authorization", "ann member");
                Events bob = new Events("/mine", "Authorization", "bob member")) {
            assertThat(List.of(ann.next().data(), bob.next().data())).containsExactly("annp1", "bobp1");
            Shop.rename(1, "x");
            assertThat(List.of(ann.next().data(), bob.next().data())).containsExactly("annx", "bobx");
        }
    }

    @Test
    void whatIsNotCachedOrNotLiveIsRefused() {
        HttpResponse<String> refusal = Http.get("/dice", "Accept", "text/event-stream");

        assertThat(refusal.statusCode()).isEqualTo(406);
        assertThat(refusal.body()).contains("can't be streamed");
        assertThat(Http.get("/still", "Accept", "text/event-stream").statusCode())
                .isEqualTo(406);
        assertThatThrownBy(() -> samovar.warmer(Accounts.class.getName() + "#poor")
                        .watch(List.of())
                        .toUni()
                        .await()
                        .atMost(Waiting.LIMIT))
                .hasMessageContaining("can't be watched");
    }

    /** A stream of an earlier test may still be closing. */
    private static Events open() {
        AtomicReference<Events> stream = new AtomicReference<>();
        until(() ->
                stream.updateAndGet(refused -> new Events("/names/2")).response.statusCode() == 200);
        return stream.get();
    }

    @Test
    void oneStreamTooManyIsRefusedAndAClientThatVanishesLeavesNothingBehind() {
        List<Events> all = Stream.generate(LiveScenarios::open).limit(3).toList();
        assertThat(Http.get("/names/2", "Accept", "text/event-stream").statusCode())
                .isEqualTo(503);
        all.forEach(Events::close);

        open().close();
        until(() -> {
            samovar.evictAll();
            return engine.services().log().indexed() == 0;
        });
    }

    @Test
    void aValueChoosesItsOwnEndAndSoThatOfTheValuesAroundIt() {
        bank.validFor = Duration.ofSeconds(2);
        String first = accounts.statement("ann");
        assertThat(first).endsWith(accounts.token("ann"));
        bank.validFor = Duration.ofHours(1);

        until(() -> !accounts.statement("ann").equals(first));
        assertThat(Duration.ofNanos(((WarmerImpl<Object, Object>) samovar.warmer("statement"))
                                .inspect("ann")
                                .freshUntil()
                        - System.nanoTime()))
                .isBetween(Duration.ofMinutes(58), Duration.ofMinutes(60));
    }

    @Test
    void aTagReachesOuterValuesAtItsCommit() {
        String anns = accounts.statement("ann");
        String bobs = accounts.statement("bob");
        Transactions.rolledBack(() -> samovar.changedTag("account ann"));
        tx(() -> {
            samovar.changedTag("account ann");
            assertThat(Waiting.result(Waiting.inThread(() -> accounts.statement("ann"))))
                    .isEqualTo(anns);
        });

        assertThat(accounts.statement("ann")).isNotEqualTo(anns);
        assertThat(accounts.statement("bob")).isEqualTo(bobs);
    }

    @Test
    void anyTextIsATagOfItsOwn() {
        List<String> tags = List.of(
                "",
                " ",
                "*",
                "**",
                "=",
                "tea",
                "TEA",
                "tea ",
                "\0\n{}:'\uD83C",
                "x".repeat(1 << 20),
                "x".repeat((1 << 20) + 1));
        for (String changed : tags) {
            List<Integer> before = tags.stream().map(accounts::tagged).toList();
            samovar.changedTag(changed);
            assertThat(IntStream.range(0, tags.size()).filter(i -> accounts.tagged(tags.get(i)) != before.get(i)))
                    .containsExactly(tags.indexOf(changed));
        }
    }

    @Test
    void aPoorResultIsKeptByNobodyAndNeedsNoWarning() {
        assertThat(List.of(accounts.poor(), accounts.poor(), accounts.aroundPoor(), accounts.aroundPoor()))
                .doesNotHaveDuplicates();
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void outsideAFillTheyDoNothing() {
        Fill.dontStore();
        Fill.freshUntil(Instant.MIN);
        Fill.dependsOn("unused");
        int first = accounts.tagged("other");
        samovar.changedTag("unused");
        assertThat(accounts.tagged("other")).isEqualTo(first);
    }
}
