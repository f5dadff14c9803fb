package dev.samovar.test.shapes;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.test.support.Apps;
import io.quarkus.hibernate.orm.panache.PanacheEntityBase;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.criteria.CriteriaBuilder;
import jakarta.persistence.criteria.CriteriaQuery;
import jakarta.persistence.criteria.Root;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jboss.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Counts the fills that ordinary writes cost for ordinary queries, against the values that really changed. */
class ShapesTest {
    private static final int KEYS = 25;
    private static final int PRODUCTS = 300;
    private static final int WRITES = Integer.getInteger("shapes.writes", 120);
    private static final long SEED = Long.getLong("shapes.seed", 1);

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient();

    @Entity(name = "Category")
    public static class Category extends PanacheEntityBase {
        @Id
        public Long id;

        public String name;
    }

    @Entity(name = "Product")
    public static class Product extends PanacheEntityBase {
        @Id
        public Long id;

        public String name;
        public int price;
        public Integer stars;
        public LocalDate added;

        @ManyToOne(fetch = FetchType.LAZY)
        public Category category;

        @Override
        public String toString() {
            return id + name + price + stars + category.id;
        }
    }

    private static final List<String> WORDS = List.of(
            "Assam",
            "Bancha",
            "Ceylon",
            "Darjeeling",
            "Earl",
            "Fujian",
            "Gyokuro",
            "Hojicha",
            "Irish",
            "Jasmine",
            "Keemun",
            "Lapsang",
            "Matcha",
            "Nilgiri",
            "Oolong",
            "Puerh",
            "Qimen",
            "Rooibos",
            "Sencha",
            "Tulsi",
            "Uva",
            "Verbena",
            "Wuyi",
            "Xinyang",
            "Yunnan");

    @Inject
    Samovar samovar;

    @Inject
    EntityManager em;

    @Inject
    DataSource dataSource;

    private Object hql(String query, Object... arguments) {
        jakarta.persistence.Query typed = em.createQuery(query);
        IntStream.range(0, arguments.length).forEach(i -> typed.setParameter(i + 1, arguments[i]));
        return Arrays.deepToString(typed.getResultList().toArray());
    }

    private Map<String, IntFunction<Object>> ordinary() {
        Map<String, IntFunction<Object>> shapes = new LinkedHashMap<>();
        shapes.put("by id", k -> Product.findById(k * 7L));
        shapes.put("id in a list", k -> Product.list("id in ?1 order by id", List.of(k * 3L, k * 3L + 1, k + 200L)));
        shapes.put("a range", k -> Product.list("price between ?1 and ?2 order by id", k * 40, k * 40 + 30));
        shapes.put("or", k -> Product.list("category.id = ?1 or category.id = ?2 order by id", (long) k, k + 1L));
        shapes.put(
                "a search",
                k -> Product.find(
                                "lower(name) like ?1 order by id",
                                "%" + WORDS.get(k).toLowerCase(Locale.ROOT) + "%")
                        .page(0, 20)
                        .list());
        shapes.put("an id out of a slug", k -> Product.findById(Long.parseLong(("tea-" + k * 11).substring(4))));
        shapes.put(
                "optional filters",
                k -> hql(
                        "from Product where (?1 is null or category.id = ?1) and (?2 is null or stars = ?2) order by id",
                        k % 5 == 0 ? null : (long) k,
                        k % 2 == 0 || k % 5 == 0 ? k % 3 + 1 : null));
        shapes.put("a count", k -> Product.count("category.id = ?1 and price < ?2", (long) k, 500));
        shapes.put("pages", k -> Product.find("order by id desc").page(k, 10).list());
        shapes.put(
                "a top five",
                k -> Product.find("category.id = ?1 order by price desc, id", (long) k)
                        .page(0, 5)
                        .list());
        shapes.put(
                "a join",
                k -> em
                        .createQuery(
                                "from Product p join fetch p.category c where c.id = ?1 order by p.id", Product.class)
                        .setParameter(1, (long) k)
                        .getResultList()
                        .stream()
                        .map(product -> product + product.category.name)
                        .toList());
        shapes.put(
                "a subquery",
                k -> hql(
                        "select c.name, (select count(*) from Product p where p.category = c) from Category c where c.id = ?1",
                        (long) k));
        return shapes;
    }

    private Map<String, IntFunction<Object>> further() {
        Map<String, IntFunction<Object>> shapes = new LinkedHashMap<>();
        shapes.put("a projection", k -> hql("select name from Product where category.id = ?1 order by id", (long) k));
        shapes.put(
                "a joined projection",
                k -> hql(
                        "select p.name, c.name from Product p join p.category c where p.price between ?1 and ?2 order by p.id",
                        k * 40,
                        k * 40 + 20));
        shapes.put(
                "not",
                k -> Product.list(
                        "not (price < ?1 or price > ?2) and stars is not null order by id", k * 40, k * 40 + 60));
        shapes.put("a null test", k -> Product.list("stars is null and category.id = ?1 order by id", (long) k));
        shapes.put(
                "dates",
                k -> Product.list(
                        "added >= ?1 and added < ?2 order by id",
                        LocalDate.EPOCH.plusDays(k * 14L),
                        LocalDate.EPOCH.plusDays(k * 14L + 14)));
        shapes.put(
                "a keyset page",
                k -> Product.find("id > ?1 order by id", k * 12L).page(0, 10).list());
        shapes.put(
                "a sum by group",
                k -> hql(
                        "select stars, sum(price) from Product where category.id = ?1 group by stars order by stars",
                        (long) k));
        shapes.put(
                "not exists",
                k -> hql(
                        "select c.name from Category c where c.id = ?1 and not exists (from Product p where p.category = c and p.price < 20)",
                        (long) k));
        shapes.put("a prefix, by Criteria", k -> {
            CriteriaBuilder builder = em.getCriteriaBuilder();
            CriteriaQuery<Product> query = builder.createQuery(Product.class);
            Root<Product> product = query.from(Product.class);
            return em.createQuery(query.where(builder.like(product.get("name"), WORDS.get(k) + "%"))
                            .orderBy(builder.asc(product.get("id"))))
                    .getResultList();
        });
        shapes.put(
                "native SQL",
                k -> Arrays.deepToString(
                        em.createNativeQuery("select * from Product where category_id in (?, ?) order by id")
                                .setParameter(1, k)
                                .setParameter(2, 24 - k)
                                .getResultList()
                                .toArray()));
        shapes.put("plain JDBC", k -> {
            try (Connection connection = dataSource.getConnection();
                    PreparedStatement query =
                            connection.prepareStatement("select max(price) from Product where category_id = " + k);
                    ResultSet row = query.executeQuery()) {
                return row.next() ? row.getInt(1) : 0;
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
        });
        return shapes;
    }

    private static String name(Random random) {
        return WORDS.get(random.nextInt(KEYS)) + " " + random.nextInt(1000);
    }

    private void add(long id, Random random) {
        Product product = new Product();
        product.id = id;
        product.name = name(random);
        product.price = random.nextInt(1000);
        product.stars = random.nextInt(4) == 0 ? null : 1 + random.nextInt(3);
        product.added = LocalDate.EPOCH.plusDays(random.nextInt(350));
        product.category = em.getReference(Category.class, (long) random.nextInt(KEYS));
        product.persist();
    }

    private void write(int number, Random random) {
        Product product = Stream.generate(() -> Product.<Product>findById((long) random.nextInt(PRODUCTS)))
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow();
        switch (number % 6) {
            case 0 -> product.name = name(random);
            case 1 -> product.price = random.nextInt(1000);
            case 2 -> product.category = em.getReference(Category.class, (long) random.nextInt(KEYS));
            case 3 -> add(PRODUCTS + (long) number, random);
            case 4 -> product.delete();
            default -> product.category.name = name(random);
        }
    }

    private void stock(Random random) {
        tx(() -> {
            Product.deleteAll();
            Category.deleteAll();
            for (long id = 0; id < KEYS; id++) {
                Category category = new Category();
                category.id = id;
                category.name = name(random);
                category.persist();
            }
            LongStream.range(0, PRODUCTS).forEach(id -> add(id, random));
        });
    }

    /** Gives each shape's fills for each value that changed, and under "all" those of all together. */
    private Map<String, Double> measure(Map<String, IntFunction<Object>> shapes) {
        Random random = new Random(SEED);
        samovar.evictAll();
        stock(random);
        Map<String, LongAdder> fills = new ConcurrentHashMap<>();
        Map<String, Integer> changed = new HashMap<>();
        Map<String, String> values = new HashMap<>();
        shapes.forEach((name, read) -> samovar.fill(Definition.of(name, Integer.class, String.class)
                .learn(true)
                .fill(k -> {
                    Stream.of(name, "all")
                            .forEach(each -> fills.computeIfAbsent(each, absent -> new LongAdder())
                                    .increment());
                    return String.valueOf(read.apply(k));
                })));
        for (int write = 0; write <= WRITES; write++) {
            boolean isChecked = write % 20 == 0;
            shapes.forEach((name, read) -> IntStream.range(0, KEYS).forEach(k -> {
                String value = samovar.drink(name, k);
                String before = values.put(name + k, value);
                Stream.of(name, "all")
                        .forEach(each ->
                                changed.merge(each, before == null || before.equals(value) ? 0 : 1, Integer::sum));
                if (isChecked) {
                    assertThat(value).as(name).isEqualTo(inTx(() -> String.valueOf(read.apply(k))));
                }
            }));
            Apps.idle();
            if (write == 0) {
                fills.clear();
            }
            int number = write;
            if (write < WRITES) {
                tx(() -> write(number, random));
            }
        }
        Map<String, Double> ratios = new TreeMap<>();
        fills.forEach((name, count) -> ratios.put(name, count.doubleValue() / Math.max(1, changed.get(name))));
        ratios.forEach((name, ratio) -> Logger.getLogger("shapes")
                .infof(
                        "%s: %d fills, %d values changed: %.2f",
                        name, fills.get(name).sum(), changed.get(name), ratio));
        return ratios;
    }

    @Test
    void twelveOrdinaryShapesCostLittleMoreThanTheValuesThatChanged() {
        Map<String, Double> ratios = measure(ordinary());
        assertThat(ratios)
                .hasSize(13)
                .allSatisfy(
                        (name, ratio) -> assertThat(ratio).as(name).isLessThanOrEqualTo(name.equals("all") ? 1.5 : 3));
    }

    /** An aggregate is refilled when a row that it takes in changes, though its result often stays the same. */
    @Test
    void soDoFurtherOnes() {
        assertThat(measure(further()).get("all")).isLessThanOrEqualTo(2);
    }
}
