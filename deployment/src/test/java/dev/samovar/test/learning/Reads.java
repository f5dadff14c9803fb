package dev.samovar.test.learning;

import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.product;
import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Item;
import dev.samovar.test.shop.Shop.Note;
import dev.samovar.test.support.Fills;
import io.quarkus.runtime.StartupEvent;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import jakarta.persistence.criteria.CriteriaBuilder;
import jakarta.persistence.criteria.CriteriaQuery;
import jakarta.persistence.criteria.Root;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.hibernate.CacheMode;
import org.hibernate.Session;
import org.hibernate.StatelessSession;

/** Many ways to read the shop, each as a warmer that declares nothing. */
@Singleton
public class Reads {
    static final List<Long> IDS = List.of(1L, 2L, 3L);

    private final Map<String, Function<Long, Object>> truths = new LinkedHashMap<>();

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @Inject
    StatelessSession stateless;

    private List<?> hql(String query, Object... arguments) {
        return bind(em.createQuery(query), arguments);
    }

    private List<?> sql(String query, Object... arguments) {
        return bind(em.createNativeQuery(query), arguments);
    }

    private static List<?> bind(jakarta.persistence.Query query, Object... arguments) {
        IntStream.range(0, arguments.length).forEach(i -> query.setParameter(i + 1, arguments[i]));
        return query.getResultList();
    }

    void define(@Observes StartupEvent event) {
        rooted("navigation", Shop::page);
        rooted(
                "projection",
                id -> hql(
                        "select p.name from Category c join c.items i join i.product p where c.id = ?1 order by i.id",
                        id));
        rooted(
                "fetch",
                id -> em.createQuery(
                                "from Category c left join fetch c.items i left join fetch i.product where c.id = ?1",
                                Category.class)
                        .setParameter(1, id)
                        .getResultStream()
                        .flatMap(category -> category.items.stream())
                        .map(item -> item.product.name)
                        .toList());
        rooted(
                "subquery",
                id -> hql(
                        "select c.name from Category c where c.id = ?1 and exists (select 1 from Item i where i.category = c and i.product.viewCount > 0)",
                        id));
        rooted(
                "native",
                id -> sql(
                        "select p.name from Item i join Product p on p.id = i.product_id where i.category_id = ?1 order by i.id",
                        id));
        rooted("criteria", id -> {
            CriteriaBuilder builder = em.getCriteriaBuilder();
            CriteriaQuery<String> query = builder.createQuery(String.class);
            Root<Item> item = query.from(Item.class);
            return em.createQuery(query.select(item.get("product").get("name"))
                            .where(builder.equal(item.get("category").get("id"), id))
                            .orderBy(builder.asc(item.get("id"))))
                    .getResultList();
        });
        rooted("unrelated", id -> hql("select count(*) from Note"));
        rooted("nested", id -> samovar.drink("navigation", id));
        rootless("find", id -> Optional.ofNullable(product(id)).map(product -> product.name));
        rootless("missing", id -> Optional.ofNullable(em.find(Note.class, id)).map(note -> note.name));
        rootless(
                "panache",
                id -> Item.<Item>list("category.id = ?1 order by id", id).stream()
                        .map(item -> item.product.name)
                        .toList());
        rootless(
                "stateless",
                id -> stateless
                        .createQuery("select product.name from Item where category.id = ?1 order by id", String.class)
                        .setParameter(1, id)
                        .list());
        rootless("either", id -> hql("select name from Item where category.id = ?1 or id = 0 order by id", id));
        rootless("sum", id -> hql("select sum(viewCount) from Product where id <> ?1", id));
        rootless(
                "ordered",
                id -> em.createQuery("select name from Product order by viewCount, id")
                        .setFirstResult(id.intValue())
                        .setMaxResults(1)
                        .getResultList());
        rootless("other transaction", id -> inTx(() -> category(id) == null ? "" : category(id).name));
    }

    private Definition<Long, String> definition(String name, Function<Long, Object> read) {
        truths.put(name, read);
        return Definition.of(name, Long.class, String.class)
                .fill(id -> fills.of(name + " " + id, String.valueOf(read.apply(id))));
    }

    private void rooted(String name, Function<Long, Object> read) {
        samovar.fill(definition(name, read).entity(Category.class).onlyCached(true));
    }

    private void rootless(String name, Function<Long, Object> read) {
        samovar.fill(definition(name, read).learn(true));
    }

    /** Only a refill asks which rows a projection has joined. */
    void warm(String name) {
        IDS.forEach(id -> samovar.drink(name, id));
        fills.settled();
        IDS.forEach(samovar.warmer(name)::refill);
        fills.settled();
    }

    /** Commits, and expects that just these keys are refilled with no read, and that all are right. */
    void expect(String name, Runnable write, long... refilled) {
        // The old state of an entity from Hibernate's cache is unknown.
        em.getEntityManagerFactory().getCache().evictAll();
        tx(write);
        assertThat(fills.settled().stream()
                        .filter(fill -> fill.startsWith(name + " "))
                        .distinct())
                .containsExactlyInAnyOrderElementsOf(
                        Arrays.stream(refilled).mapToObj(id -> name + " " + id).toList());
        for (long id : IDS) {
            assertThat(samovar.warmer(name).state(id)).as(name + " " + id).isEqualTo(Warmer.State.FRESH);
            assertThat(samovar.<String>drink(name, id)).isEqualTo(inTx(() -> {
                em.unwrap(Session.class).setCacheMode(CacheMode.IGNORE);
                return String.valueOf(truths.get(name).apply(id));
            }));
        }
        fills.settled();
    }
}
