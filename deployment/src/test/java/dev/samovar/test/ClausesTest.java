package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.persistence.Cacheable;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import jakarta.persistence.OrderColumn;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import org.hibernate.Session;
import org.hibernate.StatelessSession;
import org.hibernate.annotations.ColumnDefault;
import org.hibernate.annotations.ColumnTransformer;
import org.hibernate.annotations.DynamicInsert;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.annotations.Subselect;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Mappings whose own SQL, or whose cache, has a say in what a fill reads. */
class ClausesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient().overrideConfigKey("quarkus.samovar.audit", "off");

    @Entity(name = "Menu")
    @SQLRestriction("closed = false")
    public static class Menu {
        @Id
        Long id;

        String slug;
        String title;
        boolean closed;

        @OneToMany(mappedBy = "menu")
        @OrderBy("orders desc")
        List<Dish> dishes = new ArrayList<>();
    }

    @Entity(name = "Dish")
    @DynamicInsert
    @SQLRestriction("stock > 0")
    public static class Dish {
        @Id
        Long id;

        int orders;
        int stock = 1;
        int views;

        @ManyToOne(fetch = FetchType.LAZY)
        @ColumnDefault("1")
        Menu menu;
    }

    @Entity(name = "Poll")
    public static class Poll {
        @Id
        Long id;

        @Formula("(select count(*) from public.ballot b where b.poll = id)")
        int votes;
    }

    @Entity(name = "Tally")
    @Subselect("select poll as id, poll from ballot")
    public static class Tally {
        @Id
        Long id;

        Long poll;
    }

    @Entity(name = "Course")
    public static class Course {
        @Id
        Long id;

        @OneToMany(mappedBy = "course")
        @OrderColumn(name = "place")
        List<Step> steps = new ArrayList<>();
    }

    @Entity(name = "Step")
    public static class Step {
        @Id
        Long id;

        int place;

        @ManyToOne(fetch = FetchType.LAZY)
        Course course;
    }

    @Entity(name = "Sign")
    @Cacheable
    public static class Sign {
        @Id
        Long id;

        @ColumnTransformer(write = "lower(?)")
        String word;
    }

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @Inject
    StatelessSession stateless;

    private void jdbc(String sql) {
        tx(() -> em.unwrap(Session.class).doWork(connection -> {
            try (Statement statement = connection.createStatement()) {
                statement.execute(sql);
            }
        }));
    }

    @BeforeEach
    void stock() {
        Apps.idle();
        jdbc("""
                create table if not exists ballot (poll bigint);
                delete from Dish; delete from Menu; delete from Sign;
                insert into Menu (id, slug, closed) values (1, 'lunch', false);
                insert into Dish (id, orders, stock, views, menu_id) values (1, 2, 1, 0, 1), (2, 1, 1, 0, 1);
                """);
        samovar.evictAll();
        fills.reset();
    }

    private static <K, V> Definition<K, V> of(Class<?> root, Class<K> key, Class<V> value) {
        return Definition.of(UUID.randomUUID().toString(), key, value)
                .entity(root)
                .onlyCached(true);
    }

    private Warmer<Long, String> dishes(String name) {
        return samovar.fill(of(Menu.class, Long.class, String.class)
                .deps("dishes")
                .ignore("dishes.orders", "dishes.stock", "dishes.views")
                .fill(id -> fills.of(
                        name,
                        em.find(Menu.class, id).dishes.stream()
                                .map(dish -> dish.id)
                                .toList()
                                .toString())));
    }

    @Test
    void ignoreDoesNotHideWhatOrdersOrRestricts() {
        Warmer<Long, String> dishes = dishes("ordered");
        assertThat(dishes.drink(1L)).isEqualTo("[1, 2]");
        fills.settled();
        tx(() -> em.find(Dish.class, 1L).views++);
        assertThat(fills.settled()).doesNotContain("ordered");
        tx(() -> em.find(Dish.class, 2L).orders = 9);
        assertThat(dishes.drink(1L)).isEqualTo("[2, 1]");
        tx(() -> em.createQuery("update Dish set stock = 0 where id = 2").executeUpdate());
        assertThat(dishes.drink(1L)).isEqualTo("[1]");
    }

    @Test
    void aLinkThatComesFromAColumnsDefault() {
        Warmer<Long, String> dishes = dishes("defaulted");
        dishes.drink(1L);
        Dish dish = new Dish();
        dish.id = 3L;
        tx(() -> em.persist(dish));
        assertThat(dishes.drink(1L)).isEqualTo("[1, 2, 3]");
    }

    @ParameterizedTest
    @CsvSource({"id,", "slug,", "id, where id = 1", "slug, where id = 1", "id, where slug = 'lunch'"})
    void aRootThatARestrictionHidesIsNoFallback(String key, String statement) {
        Function<Object, String> fill = value -> fills.of(
                key + statement,
                em.createQuery("select title from Menu where " + key + " = ?1", String.class)
                        .setParameter(1, value)
                        .getSingleResult());
        Warmer<Object, String> menus = samovar.warmer(register(key, fill));
        Object lunch = key.equals("id") ? 1L : "lunch";
        menus.drink(lunch);
        Apps.idle();

        Fills.Gate refill = fills.hold(key + statement);
        tx(() -> em.find(Menu.class, 1L).title = "renamed");
        refill.awaitReached();
        assertThat(menus.state(lunch)).isEqualTo(Warmer.State.STALE);
        refill.open();
        Apps.idle();

        tx(() -> {
            if (statement == null) {
                em.find(Menu.class, 1L).closed = true;
            } else {
                em.createQuery("update Menu set closed = true " + statement).executeUpdate();
            }
        });
        assertThat(menus.state(lunch)).isEqualTo(Warmer.State.COLD);
    }

    private String register(String key, Function<Object, String> fill) {
        String name = UUID.randomUUID().toString();
        if (key.equals("id")) {
            samovar.fill(Definition.of(name, Long.class, String.class)
                    .entity(Menu.class)
                    .onlyCached(true)
                    .fill(fill));
        } else {
            samovar.fill(Definition.of(name, String.class, String.class)
                    .entity(Menu.class)
                    .lookupKey(key)
                    .onlyCached(true)
                    .fill(fill));
        }
        return name;
    }

    @Test
    void aRefillThatFindsItsRootGoneLeavesNoFallback() {
        Warmer<Long, String> slugs = samovar.fill(of(Menu.class, Long.class, String.class)
                .fill(id ->
                        Optional.ofNullable(em.find(Menu.class, id)).orElseThrow(NoSuchElementException::new).slug));
        slugs.drink(1L);
        jdbc("update Menu set closed = true");
        slugs.refill(1L);
        Apps.idle();
        assertThat(slugs.state(1L)).isEqualTo(Warmer.State.COLD);
    }

    @Test
    void aFormulaOverATableThatHasNoEntity() {
        jdbc("insert into Poll (id) values (1)");
        Warmer<Long, Integer> votes =
                samovar.fill(of(Poll.class, Long.class, Integer.class).fill(id -> em.find(Poll.class, id).votes));
        assertThat(votes.drink(1L)).isZero();
        tx(() -> em.createNativeQuery("insert into ballot values (1)").executeUpdate());
        assertThat(votes.drink(1L)).isOne();
    }

    @Test
    void aLookupKeyThatIsRewrittenOnItsWayIn() {
        Warmer<String, Long> signs = samovar.fill(of(Sign.class, String.class, Long.class)
                .lookupKey("word")
                .fill(word -> em.createQuery("select id from Sign where word = ?1", Long.class)
                        .setParameter(1, word)
                        .getSingleResultOrNull()));
        assertThat(signs.drink("open")).isNull();
        Sign sign = new Sign();
        sign.id = 1L;
        sign.word = "Open";
        tx(() -> em.persist(sign));
        assertThat(signs.drink("open")).isOne();
    }

    @Test
    void aStatelessFillReadsPastTheSecondLevelCache() {
        jdbc("insert into Sign (id, word) values (2, 'old')");
        assertThat(inTx(() -> em.find(Sign.class, 2L).word)).isEqualTo("old");
        jdbc("update Sign set word = 'new'");
        assertThat(inTx(() -> stateless.get(Sign.class, 2L).word))
                .as("from that cache")
                .isEqualTo("old");
        assertThat(samovar.fill(of(Sign.class, Long.class, String.class).fill(id -> stateless.get(Sign.class, id).word))
                        .drink(2L))
                .isEqualTo("new");
    }

    @Test
    void aSubselectThatEndsInATableWithNoEntity() {
        Warmer<Long, Boolean> tallied =
                samovar.fill(of(Tally.class, Long.class, Boolean.class).fill(id -> em.find(Tally.class, id) != null));
        assertThat(tallied.drink(7L)).isFalse();

        tx(() -> em.createNativeQuery("insert into ballot values (7)").executeUpdate());

        assertThat(tallied.drink(7L)).isTrue();
    }

    @Test
    void ignoreDoesNotHideAnOrderColumn() {
        jdbc("insert into Course (id) values (1); insert into Step (id, place, course_id) values (1, 0, 1), (2, 1, 1)");
        Warmer<Long, Long> first = samovar.fill(of(Course.class, Long.class, Long.class)
                .deps("steps")
                .ignore("steps.place")
                .fill(id -> em.find(Course.class, id).steps.get(0).id));
        assertThat(first.drink(1L)).isOne();

        tx(() -> {
            em.find(Step.class, 1L).place = 1;
            em.find(Step.class, 2L).place = 0;
        });

        assertThat(first.drink(1L)).isEqualTo(2);
    }
}
