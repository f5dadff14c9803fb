package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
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
import jakarta.persistence.Entity;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.hibernate.annotations.DynamicUpdate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What keeps a busy application cheap must keep it right. */
class BusyApplicationTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class);

    @Entity(name = "Sign")
    @DynamicUpdate
    public static class Sign extends Shop.Named {}

    @Singleton
    static class Searches {
        @KeepWarm(entity = Sign.class)
        String sign(long id) {
            return Shop.em().find(Sign.class, id).name;
        }

        @Inject
        Fills fills;

        @KeepWarm
        long count(String text) {
            return fills.of("search " + text, Shop.Note.count("name like ?1", text));
        }
    }

    @Inject
    Searches searches;

    @Test
    void aCrawlersSearchesCostABoundedNumberOfRefillsAndThoseThatPeopleRepeatAreKeptWarm() {
        tx(() -> Shop.add(new Shop.Note(), 77, "crawled 299"));
        IntStream.range(0, 3000).forEach(i -> searches.count("crawled " + i));
        IntStream.range(0, 40).forEach(i -> searches.count("popular " + i / 2));
        fills.settled();
        tx(() -> Shop.Note.update("name = concat(name, '9')"));
        List<String> refilled = fills.settled();
        assertThat(refilled)
                .filteredOn(fill -> fill.startsWith("search popular"))
                .hasSize(20);
        assertThat(refilled)
                .filteredOn(fill -> fill.startsWith("search crawled"))
                .hasSizeBetween(900, 1100);
        assertThat(searches.count("crawled 2999")).isEqualTo(1);
    }

    @Test
    void concurrentWritersEachReadTheirOwnWrite() {
        LongStream.rangeClosed(1, 3)
                .mapToObj(product -> Waiting.inThread(() -> {
                    long category = inTx(() -> em.createQuery(
                                    "select min(category.id) from Item where product.id = " + product, Long.class)
                            .getSingleResult());
                    for (int i = 0; i < 60; i++) {
                        Shop.rename(product, "p" + product + "v" + i + ".");
                        assertThat(categories.drink(category)).contains("p" + product + "v" + i + ".");
                    }
                    return null;
                }))
                .toList()
                .forEach(Waiting::result);
        fills.settled();
    }

    @Test
    void aTransactionSeesItsEditOfAReferenceThatItNeverLoaded() {
        tx(() -> Shop.add(new Sign(), 1, "old"));
        Apps.idle();
        Transactions.rolledBack(() -> {
            em.getReference(Sign.class, 1L).name = "mine";
            assertThat(searches.sign(1)).isEqualTo("mine");
        });
    }
}
