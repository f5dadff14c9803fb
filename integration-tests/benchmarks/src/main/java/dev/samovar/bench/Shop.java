package dev.samovar.bench;

import dev.samovar.Samovar;
import dev.samovar.runtime.quarkus.Engine;
import io.quarkus.arc.Unremovable;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;

/** {@link ShopPages} under load, with default settings. The system property {@code bench.scale} multiplies its rows and keys. */
@Singleton
@Unremovable
public class Shop {
    private static final int SCALE = Integer.getInteger("bench.scale", 1);
    static final int GOODS = 200_000 * SCALE;
    static final int CATEGORIES = 200 * SCALE;
    static final int WORDS = 500;
    static final int PRICES = 10_000;

    private final Load.Zipf goods = new Load.Zipf(GOODS);
    private final Load.Zipf categories = new Load.Zipf(CATEGORIES);
    private final Load.Zipf words = new Load.Zipf(WORDS);
    private final Load.Zipf five = new Load.Zipf(5);
    private final Database database;
    private final Engine engine;
    private final Samovar samovar;

    Shop(Database database, Engine engine, Samovar samovar) {
        this.database = database;
        this.engine = engine;
        this.samovar = samovar;
    }

    static void stock(Database database) {
        database.onBoth(
                "insert into Good (id, name, description, category, price, views) select n, 'Tea w' || (n * 7) % "
                        + WORDS + " || 'x ' || n, repeat('Bright and brisk. ', 10), n % " + CATEGORIES
                        + ", (n::bigint * 7919) % " + PRICES + ", 0 from generate_series(0, " + GOODS + ") n",
                "analyze");
    }

    /** The popular goods are spread over the table. */
    private long good(Random random) {
        return goods.next(random) * 7919L % GOODS;
    }

    private String read(Random random) {
        int kind = random.nextInt(20);
        return kind < 8
                ? "goods/" + good(random)
                : kind < 12
                        ? "categories/" + categories.next(random) + "/" + five.next(random)
                        : kind < 15
                                ? "filter/" + categories.next(random) + "/" + 2000 * (1 + five.next(random))
                                : kind < 18
                                        ? "search/w" + words.next(random) + "x"
                                        : kind < 19 ? "top" : "count/" + categories.next(random);
    }

    private String write(Random random) {
        int kind = random.nextInt(3);
        return kind == 0 ? "view/" + good(random) : (kind == 1 ? "price/" : "add/") + random.nextInt(GOODS);
    }

    private Load load(String route, int writePercent, double pace) {
        return new Load(
                random -> random.nextInt(100) < writePercent
                        ? "POST /" + route + "/" + write(random)
                        : "GET /" + route + "/" + read(random),
                pace);
    }

    void saturated() {
        stock(database);
        Rounds.warmUntilCompiled(
                load("warm", 5, 0).rate(samovar), load("cleared", 5, 0).rate(samovar));
        for (int percent : new int[] {1, 5}) {
            Rounds.compare(
                    "The shop, saturated, " + percent + "% writes; @CacheInvalidateAll",
                    "requests/s",
                    Rounds.UNDER_LOAD,
                    load("warm", percent, 0).rate(samovar),
                    load("cleared", percent, 0).rate(samovar));
        }
        Rounds.note(
                "The shop's cache, by its own estimate",
                engine.registry().all().stream()
                                .mapToLong(each -> engine.services()
                                        .memory()
                                        .usedBy(each.spec().name()))
                                .sum()
                        / 1e6,
                "MB");
    }

    void databaseWork() {
        stock(database);
        // The caches are as warm as after some hours at these paces.
        Rounds.warm(10, load("warm", 1, 0).rate(samovar));
        Rounds.warm(2, load("uncached", 1, 0).rate(samovar));
        compareWork("100 requests a second, 1% writes", 1, 100);
        compareWork("500 requests a second, 20% writes", 20, 500);
        compareWork("500 requests a second, 80% writes", 80, 500);
        compareWork("500 writes a second and no readers", 100, 500);
    }

    private void compareWork(String when, int writePercent, double pace) {
        double[] ours = work(database.watched, load("warm", writePercent, pace));
        double[] peer = work(database.plain, load("uncached", writePercent, pace));
        Rounds.ratio(
                "The shop's statements for 100 requests, at " + when + "; no cache", ours[0], peer[0], "statements");
        Rounds.ratio("Its database time for them; no cache", ours[1], peer[1], "ms");
    }

    /** For each 100 requests, as the server counts. That includes what Samovar asks on its own connections, and the refills that were left at the end. */
    private double[] work(EntityManager em, Load load) {
        Database.commit(() ->
                em.createNativeQuery("select pg_stat_statements_reset()::text").getResultList());
        double hundreds = load.requestsPerSecond(0, 30) * 30 / 100;
        samovar.awaitIdle(Duration.ofMinutes(1));
        Object[] sums = QuarkusTransaction.requiringNew().call(() -> (Object[]) em.createNativeQuery(
                        "select sum(calls), sum(total_exec_time) from pg_stat_statements join pg_database d on d.oid = dbid where datname = current_database()")
                .getSingleResult());
        return Arrays.stream(sums)
                .mapToDouble(sum -> ((Number) sum).doubleValue() / hundreds)
                .toArray();
    }
}
