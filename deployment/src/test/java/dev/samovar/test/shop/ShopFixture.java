package dev.samovar.test.shop;

import static dev.samovar.test.support.Transactions.inTx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Logs;
import jakarta.inject.Inject;
import jakarta.persistence.CacheRetrieveMode;
import jakarta.persistence.EntityManager;
import java.util.Arrays;
import java.util.List;
import org.hibernate.CacheMode;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** Starts each test with a stocked shop and its three categories warm. */
public abstract class ShopFixture {
    @Inject
    protected Samovar samovar;

    @Inject
    protected Fills fills;

    @Inject
    protected EntityManager em;

    @Inject
    @WarmerName("category")
    protected Warmer<Long, String> categories;

    protected Logs logs;

    @BeforeEach
    protected void stock() {
        logs = new Logs();
        samovar.evictAll();
        Shop.stock();
        settle();
        samovar.evictAll();
        categories.drinkAll(List.of(1L, 2L, 3L));
        settle();
        fills.reset();
    }

    @AfterEach
    protected void letGo() {
        fills.reset();
        settle();
        logs.close();
    }

    protected void settle() {
        Apps.idle();
    }

    /** Exactly these categories were refilled, once each and without a read, and every category is right. */
    protected void refilled(long... ids) {
        assertThat(fills.settled())
                .filteredOn(fill -> fill.startsWith("category "))
                .containsExactlyInAnyOrderElementsOf(
                        Arrays.stream(ids).mapToObj(id -> "category " + id).toList());
        Arrays.stream(ids).forEach(id -> assertThat(categories.state(id)).isEqualTo(Warmer.State.FRESH));
        for (long id = 1; id <= 3; id++) {
            assertThat(categories.drink(id)).isEqualTo(truth(id));
        }
        fills.settled();
    }

    protected static String truth(long id) {
        return inTx(() -> {
            Shop.em().unwrap(Session.class).setCacheMode(CacheMode.IGNORE);
            Shop.em().setProperty("jakarta.persistence.cache.retrieveMode", CacheRetrieveMode.BYPASS);
            return Shop.page(id);
        });
    }
}
