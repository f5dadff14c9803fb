package dev.samovar.test;

import static io.restassured.RestAssured.given;
import static org.assertj.core.api.Assertions.assertThat;
import static org.hamcrest.Matchers.containsString;

import dev.samovar.KeepWarm;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Servers;
import dev.samovar.test.support.Transactions;
import io.quarkus.cache.Cache;
import io.quarkus.cache.CacheName;
import io.quarkus.cache.CacheResult;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.qute.Template;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.common.annotation.Blocking;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.transaction.Transactional;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import java.util.List;
import org.jboss.resteasy.reactive.RestQuery;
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
                    """), "import.sql")
                    .addAsResource(
                            new StringAsset("{#for item in category.items}<li>{item.product.name}</li>{/for}"),
                            "templates/menu.html"));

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

    @Path("/shop")
    public static class ShopResource {
        @Inject
        EntityManager em;

        @Inject
        Template menu;

        @GET
        @Path("products/{id}")
        @KeepWarm(live = true)
        public Product product(long id) {
            return em.find(Product.class, id);
        }

        @GET
        @Path("products")
        @KeepWarm
        public List<Product> search(@RestQuery String text, @RestQuery int page) {
            return em.createQuery("from Product where name like ?1 order by name", Product.class)
                    .setParameter(1, "%" + text + "%")
                    .setFirstResult(page * 20)
                    .setMaxResults(20)
                    .getResultList();
        }

        @GET
        @Path("menus/{id}")
        @Blocking
        @KeepWarm
        public TemplateInstance menu(long id) {
            return menu.data("category", em.find(Category.class, id));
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
        @KeepWarm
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
    void bothWaysOfTheComparisonFollowTheirWriter() {
        assertThat(byHand.category(1).products()).containsExactly("Darjeeling");
        byHand.renameProduct(1, "Ceylon");
        assertThat(byHand.category(1).products()).containsExactly("Ceylon");
        assertThat(withSamovar.category(1).products()).containsExactly("Ceylon");
        withSamovar.renameProduct(1, "Darjeeling");
        assertThat(withSamovar.category(1).products()).containsExactly("Darjeeling");
    }

    @Test
    void aCommitChangesThePage() {
        List<String> pages = List.of("/shop/products/1", "/shop/products?text=a", "/shop/menus/1");
        pages.forEach(page -> given().get(page).then().body(containsString("Darjeeling")));
        given().put("/products/1/Assam").then().statusCode(204);
        pages.forEach(page -> given().get(page).then().body(containsString("Assam")));
        given().put("/products/1/Darjeeling").then().statusCode(204);
    }
}
