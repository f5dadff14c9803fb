package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.runtime.quarkus.DevService;
import dev.samovar.runtime.quarkus.DevStatistics;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the Dev UI's page is told, and what its buttons do. */
class DevServiceTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class)
            .addBuildChainCustomizer(chain -> chain.addBuildStep(context ->
                            context.produce(new AdditionalBeanBuildItem(DevService.class, DevStatistics.class)))
                    .produces(AdditionalBeanBuildItem.class)
                    .build());

    @Inject
    DevService service;

    private Map<String, Object> category() {
        return service.definitions().stream()
                .filter(each -> each.get("name").equals("category"))
                .findAny()
                .orElseThrow();
    }

    @Test
    void theCardShowsTheCountsAndTheChangeAndConditionBehindARefill() {
        long hits = (Long) category().get("hits");
        categories.drink(1L);
        tx(() -> Shop.addItem(9, 1, 4));
        Apps.idle();

        assertThat(category()).containsEntry("hits", hits + 1);
        assertThat(category().get("feed"))
                .asString()
                .contains(
                        "insert of a row in item → key 1, which read item (category_id, id, name, product_id): 1 row, and category_id = ?");
    }

    @Singleton
    static class Undeclared {
        @KeepWarm(name = "undeclared", entity = Shop.Category.class, onlyCached = true)
        String page(long id) {
            return Shop.category(id).store.name + Shop.Note.count("name like 'a%'");
        }

        @KeepWarm(name = "dice")
        double dice() {
            return Math.random();
        }
    }

    @Test
    void aValueShowsItsReadSet() {
        samovar.drink("undeclared", 1L);
        assertThat(service.act("undeclared", "look", "1").lines())
                .startsWith("fresh: s10")
                .contains("read store (id, name): 1 row", "read note (name): name like 'A%'");
    }

    @Test
    void theCardSaysWhyAMethodRunsUncached() {
        samovar.drink("dice", List.of());
        assertThat(service.definitions())
                .filteredOn(card -> card.get("name").equals("dice"))
                .singleElement()
                .extracting(card -> card.get("findings"))
                .asString()
                .contains("draws a random number", "set freshFor");
    }

    @Test
    void theButtonsLookEvictRefillAndWarm() {
        assertThat(service.act("category", "look", "1")).startsWith("fresh: " + truth(1) + "\nread ");
        service.act("category", "evict", "1");
        assertThat(service.act("category", "look", "1")).isEqualTo("cold");
        service.act("category", "warm", "");
        refilled(1);
        service.act("category", "refill", "2");
        refilled(2);
        assertThat(category()).containsEntry("warming", "Warmed 3 keys");
        assertThat(service.act("category", "look", "one")).contains("java.lang.Long");
    }
}
