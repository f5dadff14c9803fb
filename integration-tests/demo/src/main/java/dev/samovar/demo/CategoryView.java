package dev.samovar.demo;

import java.math.BigDecimal;
import java.util.List;

/** A category page. It holds no entity, so all callers can share it. */
public record CategoryView(long id, String name, String store, List<ProductView> products) {
    /** One line of the page. */
    public record ProductView(long id, String name, BigDecimal price) {}

    static CategoryView of(Category category) {
        return new CategoryView(
                category.id,
                category.name,
                category.store.name,
                category.items.stream()
                        .map(item -> new ProductView(item.product.id, item.product.name, item.product.price))
                        .toList());
    }
}
