package dev.samovar.demo;

import dev.samovar.KeepWarm;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.ws.rs.NotFoundException;

/** Builds a category's view. With an entity, all views can be built ahead of their first read. */
@ApplicationScoped
public class Catalog {
    private final Brake brake;

    Catalog(Brake brake) {
        this.brake = brake;
    }

    @KeepWarm(name = "category", entity = Category.class, ignore = "items.product.viewCount")
    public CategoryView category(long id) {
        Category category = Category.<Category>findByIdOptional(id).orElseThrow(NotFoundException::new);
        CategoryView view = CategoryView.of(category);
        brake.apply();
        return view;
    }
}
