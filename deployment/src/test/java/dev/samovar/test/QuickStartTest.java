package dev.samovar.test;

import static io.restassured.RestAssured.given;
import static org.hamcrest.Matchers.contains;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The README's quick start. */
class QuickStartTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class);

    public record CategoryView(String name, List<String> products) {}

    @ApplicationScoped
    public static class Catalog {
        @Inject
        EntityManager em;

        @KeepWarm(name = "category", entity = Category.class, deps = "items.product")
        public CategoryView category(long id) {
            Category category = em.find(Category.class, id);
            if (category == null) {
                throw new NotFoundException();
            }
            return new CategoryView(
                    category.name,
                    category.items.stream().map(item -> item.product.name).toList());
        }
    }

    @Path("/categories")
    public static class CategoryResource {
        @Inject
        Samovar samovar;

        @GET
        @Path("{id}")
        public CategoryView show(long id) {
            return samovar.drink("category", id);
        }
    }

    @Test
    void aCommitChangesThePage() {
        Shop.stock();
        given().get("/categories/1").then().body("products", contains("p1"));
        Shop.rename(1, "Assam");
        given().get("/categories/1").then().body("products", contains("Assam"));
        given().get("/categories/9").then().statusCode(404);
    }
}
