package dev.samovar.demo;

import io.quarkus.runtime.StartupEvent;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import jakarta.transaction.Transactional;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;

/** Fills the empty database. Product 1 is in categories 1 and 2. */
@ApplicationScoped
public class Stock {
    private static final List<String> TEAS = List.of("Black", "Green", "Oolong", "White", "Herbal", "Smoked");
    private static final List<String> STYLES =
            List.of("Morning", "Mountain", "Garden", "Caravan", "Harvest", "Evening");

    @Transactional
    void generate(@Observes StartupEvent event) {
        List<Shop> stores = List.of(store(1, "Harbour Street"), store(2, "Old Market"));
        List<Category> categories = new ArrayList<>();
        long next = 1;
        for (String tea : TEAS) {
            Category category = new Category();
            category.id = categories.size() + 1L;
            category.name = tea + " tea";
            category.store = stores.get(categories.size() % stores.size());
            category.persist();
            categories.add(category);
            for (String style : STYLES) {
                item(next, category, product(next, style + " " + tea));
                next++;
            }
        }
        item(next, categories.get(1), Product.findById(1L));
    }

    private static Shop store(long id, String name) {
        Shop store = new Shop();
        store.id = id;
        store.name = name;
        store.persist();
        return store;
    }

    private static Product product(long id, String name) {
        Product product = new Product();
        product.id = id;
        product.name = name;
        product.price = BigDecimal.valueOf(395 + id * 70 % 900, 2);
        product.persist();
        return product;
    }

    private static void item(long id, Category category, Product product) {
        Item item = new Item();
        item.id = id;
        item.category = category;
        item.product = product;
        item.persist();
    }
}
