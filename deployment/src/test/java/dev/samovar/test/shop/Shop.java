package dev.samovar.test.shop;

import static dev.samovar.test.support.Transactions.tx;

import dev.samovar.Samovar;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import jakarta.persistence.Cacheable;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

/** The scenarios' shop. No entity has a version. */
public final class Shop {
    private static final Duration PAUSE_IN_A_PASS = Duration.ofMillis(100);

    private Shop() {}

    @MappedSuperclass
    public abstract static class Named extends PanacheEntityBase {
        @Id
        public Long id;

        public String name;
    }

    @Entity(name = "Store")
    public static class Store extends Named {}

    @Entity(name = "Category")
    @Cacheable
    public static class Category extends Named {
        public String slug;

        @ManyToOne(fetch = FetchType.LAZY)
        public Store store;

        @OneToMany(mappedBy = "category", cascade = CascadeType.PERSIST)
        @OrderBy("id")
        @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
        public List<Item> items = new ArrayList<>();

        @ManyToOne(fetch = FetchType.LAZY)
        public Category parent;

        @OneToMany(mappedBy = "parent")
        @OrderBy("id")
        public List<Category> children = new ArrayList<>();

        public String page() {
            return name + " at " + store.name + " "
                    + items.stream()
                            .map(item -> item.name + "=" + item.product.name
                                    + item.product.tags.stream()
                                            .map(tag -> "#" + tag.name)
                                            .sorted()
                                            .collect(Collectors.joining()))
                            .toList();
        }
    }

    @Entity(name = "Item")
    @Cacheable
    public static class Item extends Named {
        @ManyToOne(fetch = FetchType.LAZY)
        public Category category;

        @ManyToOne(fetch = FetchType.LAZY)
        @OnDelete(action = OnDeleteAction.CASCADE)
        public Product product;
    }

    @Entity(name = "Product")
    public static class Product extends Named {
        public int viewCount;

        @ManyToMany
        public Set<Tag> tags = new HashSet<>();
    }

    @Entity(name = "Tag")
    public static class Tag extends Named {}

    @Entity(name = "Note")
    public static class Note extends Named {}

    public static EntityManager em() {
        return Arc.container().instance(EntityManager.class).get();
    }

    public static <T extends Named> T add(T entity, long id, String name) {
        entity.id = id;
        entity.name = name;
        em().persist(entity);
        return entity;
    }

    public static Category category(long id) {
        return em().find(Category.class, id);
    }

    public static Item item(long id) {
        return em().find(Item.class, id);
    }

    public static Product product(long id) {
        return em().find(Product.class, id);
    }

    public static Item addItem(long id, long category, long product) {
        Item item = new Item();
        item.category = em().getReference(Category.class, category);
        item.product = em().getReference(Product.class, product);
        return add(item, id, "i" + id);
    }

    public static Category addCategory(long id, String slug) {
        Category category = new Category();
        category.slug = slug;
        category.store = em().getReference(Store.class, id == 3 ? 2L : 1L);
        return add(category, id, "c" + id);
    }

    public static void rename(long product, String name) {
        tx(() -> product(product).name = name);
    }

    /** Category n holds item n of product n, for 1 to 3. Product 4 is in none. Categories 1 and 2 share a store. */
    public static void stock() {
        // No refill may find the shop empty in between.
        Runnable resume =
                Arc.container().instance(Engine.class).get().scheduler().pause(Duration.ofSeconds(1));
        try {
            restock();
        } finally {
            resume.run();
        }
        InstanceHandle<FakeTimers> clock = Arc.container().instance(FakeTimers.class);
        if (clock.isAvailable()) {
            // The second transaction may have asked for another pass over the cached keys, which follows a pause.
            Samovar samovar = Arc.container().instance(Samovar.class).get();
            Waiting.until(() -> {
                if (clock.get().pending(PAUSE_IN_A_PASS) > 0) {
                    clock.get().advance(PAUSE_IN_A_PASS);
                }
                return samovar.awaitIdle(Duration.ofMillis(10));
            });
        }
    }

    private static void restock() {
        tx(() -> {
            em().createQuery("update Category set parent = null").executeUpdate();
            Stream.of("Item", "Category", "Product", "Tag", "Store", "Note")
                    .forEach(entity -> em().createQuery("delete from " + entity).executeUpdate());
        });
        // On Quarkus 3.38 the inserts need a transaction of their own.
        tx(() -> {
            LongStream.rangeClosed(1, 2).forEach(id -> add(new Store(), id, "s" + id));
            LongStream.rangeClosed(1, 4).forEach(id -> add(new Product(), id, "p" + id));
            add(new Tag(), 1, "t1");
            for (int id = 1; id <= 3; id++) {
                addCategory(id, List.of("tea", "coffee", "cocoa").get(id - 1));
                addItem(id, id, id);
            }
        });
    }

    /** The page, or null. */
    public static String page(long id) {
        Category category = category(id);
        return category == null ? null : category.page();
    }
}
