package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;

import dev.samovar.KeepWarm;
import dev.samovar.runtime.observe.DevService;
import dev.samovar.runtime.observe.DevStatistics;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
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
    void theCardShowsTheGraphTheCountsAndWhyAKeyWasRefilled() {
        long hits = (Long) category().get("hits");
        categories.drink(1L);
        Shop.rename(1, "new");
        Apps.idle();

        assertThat(category()).containsEntry("hits", hits + 1);
        assertThat(category().get("nodes"))
                .asInstanceOf(LIST)
                .contains(Map.of("path", "items.product", "parent", "items", "entity", "Product", "learned", false));
        assertThat(category().get("feed")).asString().contains("Product 1 name → items.product → category 1");
    }

    @Singleton
    static class Undeclared {
        @KeepWarm(name = "undeclared", entity = Shop.Category.class, onlyCached = true)
        String page(long id) {
            return Shop.category(id).store.name + Shop.Note.count();
        }
    }

    @Test
    void theCardShowsWhatWasLearnedAndTheQueryBehindEachTable() {
        samovar.drink("undeclared", 1L);
        Map<String, Object> card = service.definitions().stream()
                .filter(each -> each.get("name").equals("undeclared"))
                .findAny()
                .orElseThrow();

        assertThat(card.get("nodes"))
                .asInstanceOf(LIST)
                .containsExactly(
                        Map.of("path", "", "parent", "-", "entity", "Category", "learned", false),
                        Map.of("path", "store", "parent", "", "entity", "Store", "learned", true));
        assertThat(card.get("tables"))
                .asInstanceOf(LIST)
                .containsExactly(
                        Map.of("table", "note", "whole", true, "query", "select count(*) from Note n1_0"),
                        Map.of(
                                "table",
                                "store",
                                "whole",
                                false,
                                "query",
                                "select s1_0.id,s1_0.name from Store s1_0 where s1_0.id=?"));
    }

    @Test
    void theButtonsLookEvictRefillAndWarm() {
        assertThat(service.act("category", "look", "1")).isEqualTo("fresh: " + truth(1));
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
