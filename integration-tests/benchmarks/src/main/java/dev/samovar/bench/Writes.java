package dev.samovar.bench;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.Session;

/** What a commit costs. */
@Singleton
public class Writes {
    private final Database database;
    private final Samovar samovar;

    Writes(Database database, Samovar samovar) {
        this.database = database;
        this.samovar = samovar;
    }

    /** The queue "paused" holds no refills. */
    private static Definition<Long, Long> jars(int number) {
        return Definition.of("jars" + number, Long.class, Long.class)
                .entity(Model.Aisle.class)
                .deps("jars.lids")
                .queue("paused")
                .fill(id -> id);
    }

    private void watchJars(int from, int to) {
        IntStream.range(from, to).forEach(i -> samovar.keepWarm(jars(i), 1L));
    }

    private void compare(String work, int rounds, Consumer<EntityManager> write) {
        Rounds.compare(
                work,
                "µs",
                rounds,
                Database.transactions(database.watched, write),
                Database.transactions(database.plain, write));
    }

    void commits() {
        watchJars(0, 1);
        Consumer<EntityManager> child = em -> em.find(Model.Jar.class, 1L).stamp++;
        Consumer<EntityManager> unwatched = em -> em.find(Model.Memo.class, 1L).stamp++;
        // Code that runs once in a transaction reaches the optimising compiler only after some 15,000 of them.
        for (int round = 0; round < 1000; round++) {
            Rounds.warm(1, Database.transactions(database.watched, child));
            Rounds.warm(
                    1,
                    Database.transactions(
                            round % 2 == 0 ? database.plain : database.watched, round % 4 == 0 ? child : unwatched));
        }
        compare("Commit on an unwatched entity; no extension", 1001, unwatched);
        compare("Commit on a versioned child; no extension", 1001, child);
        watchJars(1, 10);
        compare("Commit on a versioned child of 10 warmers; no extension", 201, child);
        watchJars(10, 100);
        compare("Commit on a versioned child of 100 warmers; no extension", 201, child);
    }

    void grandchild(String where) {
        watchJars(0, 1);
        Consumer<EntityManager> write = em -> em.find(Model.Lid.class, 1L).stamp++;
        Stream.of(database.watched, database.plain).forEach(em -> Rounds.warm(1000, Database.transactions(em, write)));
        compare("Commit on an unversioned grandchild" + where + "; no extension", 501, write);
    }

    private static EntityManager batching(EntityManager em) {
        em.unwrap(Session.class).setJdbcBatchSize(500);
        return em;
    }

    void largeCommits() {
        watchJars(0, 1);
        for (int rows : new int[] {10_000, 100_000}) {
            Function<EntityManager, DoubleSupplier> large = em -> () -> Rounds.nanos(
                            1,
                            i -> Database.commit(() -> batching(em)
                                    .createQuery("from Jar where id <= " + rows, Model.Jar.class)
                                    .getResultList()
                                    .forEach(jar -> jar.stamp++)))
                    / rows
                    / 1000;
            Rounds.compare(
                    String.format(Locale.ROOT, "Commit of %,d rows, for each; no extension", rows),
                    "µs",
                    rows > 10_000 ? 3 : 9,
                    large.apply(database.watched),
                    large.apply(database.plain));
        }
    }

    void fanOut() {
        EntityManager em = database.watched;
        Supplier<Definition<Long, Long>> brands =
                () -> Definition.of("brand" + UUID.randomUUID(), Long.class, Long.class)
                        .entity(Model.Aisle.class)
                        .deps("brand")
                        .onlyCached(true);
        String query = "select a.id, b.stamp from Aisle a join a.brand b where a.id in :ids";
        Function<Set<Long>, Map<Long, Long>> stamps =
                ids -> em.createQuery(query, Object[].class).setParameter("ids", ids).getResultList().stream()
                        .collect(Collectors.toMap(row -> (Long) row[0], row -> (Long) row[1]));
        Warmer<Long, Long> batch = samovar.fill(brands.get().fillBatch(stamps));
        Warmer<Long, Long> single = samovar.fill(brands.get()
                .fill(id -> em.createQuery("select b.stamp from Aisle a join a.brand b where a.id = :id", Long.class)
                        .setParameter("id", id)
                        .getSingleResult()));
        List<Long> all = LongStream.rangeClosed(1, Database.AISLES).boxed().toList();
        Function<Warmer<Long, Long>, DoubleSupplier> untilFresh = warmer -> () -> {
            warmer.drinkAll(all);
            double millis = Rounds.nanos(3, i -> {
                        Database.commit(() -> em.find(Model.Brand.class, 1L).stamp++);
                        samovar.awaitIdle(Duration.ofMinutes(1));
                    })
                    / 1e6;
            if (!all.stream().allMatch(id -> warmer.state(id) == Warmer.State.FRESH)) {
                throw new IllegalStateException("Not all roots are fresh");
            }
            warmer.evictAll();
            return millis;
        };
        Rounds.compare(
                "1,000 roots fresh again by a batch fill; a plain fill",
                "ms",
                11,
                untilFresh.apply(batch),
                untilFresh.apply(single));
    }
}
