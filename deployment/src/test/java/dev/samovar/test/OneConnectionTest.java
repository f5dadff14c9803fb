package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Warmer;
import dev.samovar.runtime.support.Futures;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class OneConnectionTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with(Shop.class, Catalog.class)
            .overrideConfigKey("quarkus.samovar.must-revalidate", "true")
            .overrideConfigKey("quarkus.samovar.timeout", "20ms")
            .overrideConfigKey("quarkus.datasource.jdbc.max-size", "1")
            .overrideConfigKey("quarkus.datasource.jdbc.acquisition-timeout", "60s")
            .overrideConfigKey("quarkus.samovar.commit-wait", "2s");

    @Singleton
    static class Counts {
        @Cached
        long products() {
            return Shop.Product.count();
        }

        @Inject
        javax.sql.DataSource pool;

        @Inject
        org.hibernate.SessionFactory sessions;

        @Cached
        boolean byJdbc() throws SQLException {
            try (Connection connection = pool.getConnection()) {
                return connection.isValid(1);
            }
        }

        @Cached
        String stateless() {
            return sessions.fromStatelessSession(session -> session.get(Shop.Product.class, 1L).name);
        }
    }

    @Inject
    Counts counts;

    @Test
    void aRefillGetsTheWritersConnection() {
        Shop.rename(1, "x");
        refilled(1);
    }

    @Test
    void transactionsThatCommitAndDrinkColdKeysAllFinishAndNothingIsStale() {
        List<CompletableFuture<Object>> writers = LongStream.rangeClosed(1, 3)
                .mapToObj(id -> Waiting.inThread(() -> {
                    for (int round = 0; round < 5; round++) {
                        categories.evict(id);
                        tx(() -> {
                            Shop.Product product = Shop.product(id);
                            assertThat(categories.drink(id)).contains(product.name);
                            assertThat(counts.products()).isEqualTo(4);
                            product.name += "!";
                        });
                    }
                    return null;
                }))
                .toList();
        writers.forEach(Waiting::result);
        fills.settled();
        refilled();
    }

    @Test
    void aTransactionThatHoldsTheOnlyConnectionMayCallMethodsThatTakeTheirOwn() {
        assertThat(Transactions.<String>inTx(() -> Shop.product(4).name + counts.byJdbc() + counts.stateless()))
                .isEqualTo("p4truep1");
    }

    @Test
    void aCommitNeedsNoConnectionForItsMarks() {
        Fills.Gate hog = new Fills.Gate();
        CompletableFuture<Object> other = new CompletableFuture<>();
        tx(() -> {
            Shop.product(1).name = "x";
            em.flush();
            // Asks for the connection before a refill can, and keeps it.
            Futures.pipe(
                    Waiting.inThread(() -> inTx(() -> {
                        Shop.product(4);
                        hog.run();
                        return null;
                    })),
                    other);
            until(() -> Arrays.stream(Thread.getAllStackTraces().values().toArray(StackTraceElement[][]::new))
                    .flatMap(Arrays::stream)
                    .anyMatch(frame -> frame.getMethodName().equals("waitAvailableHandler")));
        });
        List<Warmer.State> states = List.of(categories.state(1L), categories.state(2L));
        hog.open();
        Waiting.result(other);
        assertThat(states).containsExactly(Warmer.State.STALE, Warmer.State.FRESH);
        refilled(1);
    }
}
