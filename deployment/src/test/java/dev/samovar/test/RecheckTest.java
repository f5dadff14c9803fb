package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.Warmer;
import dev.samovar.runtime.capture.jdbc.WatchedConnection;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.quarkus.OptionalExtensions;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The net under what Samovar can't see: a hit on an old value fills it again. */
class RecheckTest extends ShopFixture {
    private static final Duration DUE = Duration.ofMinutes(5);

    @RegisterExtension
    static final QuarkusUnitTest APP =
            Apps.patient(Shop.class, Catalog.class, FakeTime.class).overrideConfigKey("quarkus.samovar.drain", "0s");

    @Singleton
    static class Counts implements OptionalExtensions.ListenerFactory, CacheListener {
        final AtomicInteger matches = new AtomicInteger();
        final AtomicInteger mismatches = new AtomicInteger();

        @Override
        public CacheListener of(CacheSpec spec) {
            return this;
        }

        @Override
        public void verified(boolean matched) {
            (matched ? matches : mismatches).incrementAndGet();
        }
    }

    @Singleton
    static class Notices {
        static volatile String motto = "old";

        @Inject
        Fills fills;

        @KeepWarm(name = "motto")
        String motto() {
            return fills.of("motto", Shop.product(1).name + motto);
        }

        @KeepWarm
        @Freshness(freshFor = "1h")
        String hourly() {
            return fills.of("hourly", Shop.product(1).name);
        }

        @KeepWarm(name = "guest")
        String forGuest() {
            return Shop.product(1).name + GUEST.get();
        }
    }

    /** A worker can't be given a list that its caller may still change. */
    private static final ThreadLocal<List<String>> GUEST = new ThreadLocal<>();

    @Inject
    Counts counts;

    @Inject
    FakeTimers clock;

    @Inject
    Notices notices;

    @Test
    void aRowChangedUnseenIsFoundLoggedWithoutItsValueAndRepaired() {
        int before = counts.mismatches.get();
        tx(() -> em.unwrap(Session.class)
                .doWork(connection -> WatchedConnection.unwatched(connection)
                        .createStatement()
                        .executeUpdate("update Product set name = 'confidential' where id = 2")));
        clock.advance(DUE);
        assertThat(categories.drink(2L)).as("the hit doesn't wait").doesNotContain("confidential");
        settle();

        assertThat(categories.drink(2L)).contains("confidential");
        assertThat(counts.mismatches).hasValue(before + 1);
        assertThat(logs.warnings())
                .singleElement()
                .asString()
                .contains("\"category\"", "key 2")
                .doesNotContain("confidential");
    }

    @Test
    void aStaticFieldIsFoundAndItsWarmerIsCheckedSoonerFromThenOn() {
        notices.motto();
        settle();
        for (Duration wait : List.of(DUE, DUE.dividedBy(2))) {
            Notices.motto = wait.toString();
            clock.advance(wait);
            notices.motto();
            settle();
            assertThat(notices.motto()).isEqualTo("p1" + wait);
        }
        assertThat(logs.warnings()).singleElement().asString().contains("\"motto\"", "static field");
    }

    @Test
    void aValueThatIsRightCostsOneFillAndAnAcceptedAgeNone() {
        notices.hourly();
        fills.settled();
        int matches = counts.matches.get();
        clock.advance(DUE);
        IntStream.range(0, 10)
                .forEach(
                        i -> assertThat(categories.drink(1L) + notices.hourly()).endsWith("p1"));

        assertThat(fills.settled()).containsExactly("category 1");
        assertThat(counts.matches).hasValue(matches + 1);
    }

    @Test
    void aValueThatNoWorkerCanFillGoesStaleInstead() {
        GUEST.set(new ArrayList<>(List.of("ann")));
        try {
            notices.forGuest();
            assertThat(samovar.warmer("guest").state(List.of())).isEqualTo(Warmer.State.FRESH);
            clock.advance(DUE);
            assertThat(samovar.warmer("guest").state(List.of())).isEqualTo(Warmer.State.STALE);
        } finally {
            GUEST.remove();
        }
    }

    @Test
    void aCommitWhoseMarkHasNotLandedYetIsNoAlarm() throws Exception {
        int before = counts.mismatches.get();
        clock.advance(DUE);
        Fills.Gate beforeTheMark = new Fills.Gate();
        CompletableFuture<Object> writer = Waiting.inThread(() -> inTx(() -> {
            Shop.product(1).name = "committed";
            em.flush();
            // Interposed callbacks run in reverse, so this one comes before Samovar's.
            Arc.container()
                    .instance(TransactionSynchronizationRegistry.class)
                    .get()
                    .registerInterposedSynchronization(new Synchronization() {
                        @Override
                        public void beforeCompletion() {}

                        @Override
                        public void afterCompletion(int status) {
                            beforeTheMark.run();
                        }
                    });
            return null;
        }));
        beforeTheMark.awaitReached();
        until(() -> categories.drink(1L).contains("committed"));
        beforeTheMark.open();
        Waiting.result(writer);
        settle();

        assertThat(counts.mismatches).hasValue(before);
    }
}
