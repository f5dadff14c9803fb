package dev.samovar.test.learning;

import static dev.samovar.test.shop.Shop.add;
import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.item;
import static dev.samovar.test.shop.Shop.product;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Item;
import dev.samovar.test.shop.Shop.Note;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.shop.Shop.Tag;
import dev.samovar.test.support.Fills;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** Annotated methods whose declarations are missing, or fall short. */
@ApplicationScoped
public class Pages {
    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @Inject
    Pages self;

    private static List<String> storeNames() {
        return Category.<Category>list("order by id").stream()
                .map(category -> category.store.name)
                .toList();
    }

    @KeepWarm(alsoOn = Category.class)
    public List<String> stores() {
        return fills.of("stores", storeNames());
    }

    @Cached(alsoOn = Category.class)
    public List<String> cachedStores() {
        return storeNames();
    }

    @KeepWarm(entity = Item.class, deps = "category", onlyCached = true)
    public long siblings(long id) {
        return fills.of("siblings " + id, Item.count("category = ?1 and id <> ?2", item(id).category, id));
    }

    /** Items are also reached as "items", but these are those of the children. */
    @KeepWarm(
            entity = Category.class,
            deps = {"items", "children"},
            onlyCached = true)
    public List<Long> itemsOfChildren(long id) {
        return fills.of(
                "children " + id,
                category(id).children.stream()
                        .map(child -> Item.count("category", child))
                        .toList());
    }

    @KeepWarm(entity = Category.class, lookupKey = "slug", onlyCached = true)
    public String loosely(String slug) {
        return fills.of("loosely " + slug, nameOf(slug));
    }

    @KeepWarm
    public String looselyWithNoRoot(String slug) {
        return nameOf(slug);
    }

    private static String nameOf(String slug) {
        return Category.<Category>find("upper(slug) = upper(?1)", slug)
                .firstResultOptional()
                .map(category -> category.name)
                .orElse(null);
    }

    private List<String> names(String text, int page) {
        return fills.of(
                "search " + text + " " + page,
                em.createQuery("select name from Product where name like ?1 order by id", String.class)
                        .setParameter(1, "%" + text + "%")
                        .setFirstResult(page)
                        .setMaxResults(1)
                        .getResultList());
    }

    @KeepWarm
    public List<String> search(String text, int page) {
        return names(text, page);
    }

    @KeepWarm(entity = Category.class, onlyCached = true)
    public String viewed(long id, String viewer) {
        return fills.of("viewed " + id, viewer + category(id).name);
    }

    @KeepWarm
    public String page(long category, int number) {
        return fills.of("page " + category + " " + number, number + Shop.page(category));
    }

    @KeepWarm(ignore = "Product.viewCount")
    public List<String> products() {
        return fills.of(
                "products",
                Product.<Product>list("order by id").stream()
                        .map(product -> product.name)
                        .toList());
    }

    @KeepWarm
    public Uni<Long> countLater() {
        return Uni.createFrom().item(() -> fills.of("later", Note.count()));
    }

    @KeepWarm
    public long traced(@KeyIgnore String trace) {
        return fills.of("traced", Tag.count());
    }

    @KeepWarm
    @Transactional
    public String writes(long id) {
        return add(new Note(), id, "written").name;
    }

    @KeepWarm
    public int depth(long id) {
        int depth = 0;
        for (Category at = Optional.ofNullable(category(id)).orElseThrow(); at.parent != null; at = at.parent) {
            depth++;
        }
        return depth;
    }

    @KeepWarm
    public String literal(int number) {
        return ""
                + em.createNativeQuery("select count(*) from Tag t" + number + " where name <> 'x" + number + "'")
                        .getSingleResult();
    }

    @KeepWarm
    public String unreadable() {
        return ""
                + fills.of(
                        "unreadable",
                        em.createNativeQuery("call (select max(name) from Tag)").getSingleResult());
    }

    @KeepWarm(name = "clock")
    public String clock() {
        return ""
                + em.createQuery("select count(*) from Tag where current_date is not null")
                        .getSingleResult();
    }

    @KeepWarm(name = "constant")
    public String constant() {
        return "constant";
    }

    @Cached(name = "rate")
    public String rate() {
        return UUID.randomUUID().toString();
    }

    @KeepWarm(name = "priced")
    public String priced(long id) {
        return product(id).name + self.rate();
    }

    /** Each of these reads a table for the first time, so its fill has something to learn. */
    @KeepWarm(name = "raced")
    public String raced(long id) {
        return fills.of("raced " + id, product(id).name);
    }

    @KeepWarm(name = "open")
    public String open(long id) {
        return product(id).name;
    }

    @KeepWarm(name = "own")
    public String own(long id) {
        return product(id).name;
    }
}
