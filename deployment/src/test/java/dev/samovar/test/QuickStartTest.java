package dev.samovar.test;

import static io.restassured.RestAssured.given;
import static org.assertj.core.api.Assertions.assertThat;
import static org.hamcrest.Matchers.contains;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Servers;
import dev.samovar.test.support.Transactions;
import io.quarkus.cache.Cache;
import io.quarkus.cache.CacheName;
import io.quarkus.cache.CacheResult;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.util.List;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The README's quick start, in the application that the page on installing builds around it. */
class QuickStartTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient()
            .withApplicationRoot(jar -> jar.addClasses(Apps.class, Fills.class, Transactions.class, Servers.class)
                    .addAsResource(new StringAsset("""
                    insert into Category (id, name) values (1, 'Tea');
                    insert into Product (id, name) values (1, 'Darjeeling');
                    insert into Item (id, category_id, product_id) values (1, 1, 1);
                    """), "import.sql"));

    @Entity(name = "Category")
    public static class Category {
        @Id
        public Long id;

        public String name;

        @OneToMany(mappedBy = "category")
        public List<Item> items;
    }

    @Entity(name = "Item")
    public static class Item {
        @Id
        public Long id;

        @ManyToOne
        public Category category;

        @ManyToOne
        public Product product;
    }

    @Entity(name = "Product")
    public static class Product {
        @Id
        public Long id;

        public String name;
    }

    @Path("/products")
    public static class ProductResource {
        @Inject
        EntityManager em;

        @PUT
        @Path("{id}/{name}")
        @Transactional
        public void rename(long id, String name) {
            em.find(Product.class, id).name = name;
        }
    }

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

    public abstract static class Pages {
        @Inject
        EntityManager em;

        CategoryView view(long id) {
            return QuarkusTransaction.joiningExisting().call(() -> {
                Category category = em.find(Category.class, id);
                return new CategoryView(
                        category.name,
                        category.items.stream().map(item -> item.product.name).toList());
            });
        }
    }

    @ApplicationScoped
    public static class ByHand extends Pages {
        @CacheName("category")
        Cache cache;

        @CacheResult(cacheName = "category")
        public CategoryView category(long id) {
            return view(id);
        }

        public void renameProduct(long id, String name) {
            List<Long> categories = QuarkusTransaction.requiringNew().call(() -> {
                em.find(Product.class, id).name = name;
                return em.createQuery("select category.id from Item where product.id = ?1", Long.class)
                        .setParameter(1, id)
                        .getResultList();
            });
            categories.forEach(category -> cache.invalidate(category).await().indefinitely());
        }
    }

    @ApplicationScoped
    public static class WithSamovar extends Pages {
        @KeepWarm(name = "page", entity = Category.class, deps = "items.product")
        public CategoryView category(long id) {
            return view(id);
        }

        @Transactional
        public void renameProduct(long id, String name) {
            em.find(Product.class, id).name = name;
        }
    }

    @Inject
    ByHand byHand;

    @Inject
    WithSamovar withSamovar;

    @Test
    void bothWaysOnTheFirstScreenFollowTheirWriter() {
        assertThat(byHand.category(1).products()).containsExactly("Darjeeling");
        byHand.renameProduct(1, "Ceylon");
        assertThat(byHand.category(1).products()).containsExactly("Ceylon");
        assertThat(withSamovar.category(1).products()).containsExactly("Ceylon");
        withSamovar.renameProduct(1, "Darjeeling");
        assertThat(withSamovar.category(1).products()).containsExactly("Darjeeling");
    }

    @Test
    void aCommitChangesThePage() {
        given().get("/categories/1").then().body("products", contains("Darjeeling"));
        given().put("/products/1/Assam").then().statusCode(204);
        given().get("/categories/1").then().body("products", contains("Assam"));
        given().get("/categories/9").then().statusCode(404);
        given().put("/products/1/Darjeeling").then().statusCode(204);
    }
}
