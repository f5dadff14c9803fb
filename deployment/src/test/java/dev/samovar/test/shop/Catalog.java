package dev.samovar.test.shop;

import dev.samovar.KeepWarm;
import dev.samovar.test.support.Fills;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;

@ApplicationScoped
public class Catalog {
    @Inject
    Fills fills;

    @KeepWarm(
            name = "category",
            entity = Shop.Category.class,
            deps = {"items.product.tags", "store"},
            ignore = "items.product.viewCount")
    public String category(long id) {
        return fills.of("category " + id, Shop.page(id));
    }
}
