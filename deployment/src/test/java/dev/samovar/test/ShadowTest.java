package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.integration.OptionalExtensions;
import dev.samovar.runtime.jdbc.WatchedConnection;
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
import jakarta.transaction.TransactionManager;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ShadowTest extends ShopFixture {
    private static final Duration EVERY = Duration.ofSeconds(7);

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class, FakeTime.class)
            .overrideConfigKey("quarkus.samovar.verify-every", "7s")
            .overrideConfigKey("quarkus.samovar.fill-limit", "1h")
            .overrideConfigKey("quarkus.samovar.drain", "0s");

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

    @Inject
    Counts counts;

    @Inject
    FakeTimers clock;

    @Override
    protected void settle() {
        until(() -> {
            clock.advance(Duration.ofMillis(100));
            return samovar.awaitIdle(Duration.ZERO);
        });
    }

    private void verify(int samples) {
        IntStream.range(0, samples).forEach(i -> clock.expire(EVERY));
        until(() -> clock.pending(EVERY) == 1);
    }

    @Test
    void aRowChangedUnseenIsFoundLoggedWithoutItsValueAndRepaired() {
        int before = counts.mismatches.get();
        tx(() -> em.unwrap(Session.class)
                .doWork(connection -> WatchedConnection.unwatched(connection)
                        .createStatement()
                        .executeUpdate("update Product set name = 'confidential' where id = 2")));
        assertThat(categories.drink(2L)).doesNotContain("confidential");
        verify(20);
        settle();
        assertThat(counts.mismatches).hasValue(before + 1);
        assertThat(logs.warnings())
                .singleElement()
                .asString()
                .contains("\"category\"", "key 2")
                .doesNotContain("confidential");
        assertThat(categories.drink(2L)).contains("confidential");
    }

    @Test
    void aCommitWhoseMarkHasNotLandedYetIsNoAlarm() {
        int before = counts.mismatches.get();
        int matches = counts.matches.get();
        Fills.Gate beforeTheMark = new Fills.Gate();
        CompletableFuture<Object> writer = Waiting.inThread(() -> inTx(() -> {
            Shop.product(1).name = "committed";
            em.flush();
            Arc.container()
                    .instance(TransactionManager.class)
                    .get()
                    .getTransaction()
                    .registerSynchronization(new Synchronization() {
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
        verify(4);
        beforeTheMark.open();
        Waiting.result(writer);
        for (int i = 0; i < 20; i++) {
            Shop.rename(1 + i % 3, "v" + i);
            verify(1);
        }
        assertThat(counts.matches).hasValueGreaterThan(matches);
        assertThat(counts.mismatches).hasValue(before);
    }
}
