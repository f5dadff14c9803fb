package dev.samovar.test;

import dev.samovar.test.shop.Shop.Category;
import jakarta.ws.rs.Path;
import static org.hamcrest.Matchers.contains;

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
            return new CategoryView(category.name, category.items.stream().map(item -> item.product.name).toList());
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
