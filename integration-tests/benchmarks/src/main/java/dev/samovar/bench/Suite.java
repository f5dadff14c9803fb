package dev.samovar.bench;

import dev.samovar.Samovar;
import dev.samovar.Warmer;
import io.quarkus.arc.Arc;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.redis.datasource.RedisDataSource;
import io.quarkus.runtime.QuarkusApplication;
import io.quarkus.runtime.annotations.QuarkusMain;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Runs the parts that its arguments name. */
@QuarkusMain
public class Suite implements QuarkusApplication {
    private final Samovar samovar;
    private final Database database;
    private final Writes writes;
    private final Latency latency;
    private final Cachers cachers;
    private final Learning learning;

    Suite(Samovar samovar, Database database, Writes writes, Latency latency, Cachers cachers, Learning learning) {
        this.learning = learning;
        this.cachers = cachers;
        this.samovar = samovar;
        this.database = database;
        this.writes = writes;
        this.latency = latency;
    }

    @Override
    public int run(String... parts) throws Exception {
        Arc.container().requestContext().deactivate();
        database.prepare();
        samovar.warmer("warm").drinkAll(List.of(Hits.KEYS));
        for (String part : parts) {
            switch (part) {
                case "hits" -> hits();
                case "http" -> http();
                case "commits" -> writes.commits();
                case "large-commits" -> writes.largeCommits();
                case "fan-out" -> writes.fanOut();
                case "latency" -> latency.run();
                case "learning" -> learning.run();
                case "growth" -> Growth.run(samovar);
                case "idle" -> Idle.run("in process");
                case "redis" -> redis();
                case "near" -> {
                    Rounds.warm(40, Rounds.jmh("redisCache", 16));
                    Rounds.compare(
                            "Near-cache hit; quarkus-redis-cache",
                            "ns",
                            Rounds.jmh("drink", 1),
                            Rounds.jmh("redisCache", 1));
                }
                default -> throw new IllegalArgumentException("There is no benchmark named " + part);
            }
        }
        return 0;
    }

    private void hits() {
        // Both caches are filled first, and then compacted as in a running application.
        Rounds.warm(1, Rounds.jmh("caffeine", 1));
        Stream.of(Hits.KEYS).forEach(key -> {
            cachers.cached(key);
            cachers.cacheResult(key);
        });
        System.gc();
        Stream.of("drink", "caffeine", "keepWarm", "cached", "cacheResult")
                .forEach(benchmark -> Rounds.warm(8, Rounds.jmh(benchmark, 1)));
        Rounds.compare("drink, 1 thread; Caffeine", "ns", Rounds.jmh("drink", 1), Rounds.jmh("caffeine", 1));
        Rounds.compare("drink, 2 threads; Caffeine", "ns", Rounds.jmh("drink", 2), Rounds.jmh("caffeine", 2));
        Rounds.row(
                "Allocation for each hit; Caffeine",
                Rounds.number(Rounds.bytesAllocated("drink")) + " B",
                Rounds.number(Rounds.bytesAllocated("caffeine")) + " B",
                "",
                "");
        Rounds.compare("@KeepWarm method; @CacheResult", "ns", Rounds.jmh("keepWarm", 1), Rounds.jmh("cacheResult", 1));
        Rounds.compare("@Cached method; @CacheResult", "ns", Rounds.jmh("cached", 1), Rounds.jmh("cacheResult", 1));
        Warmer<Long, Page> warmer = samovar.warmer("warm");
        IntConsumer drink = i -> warmer.drink(Hits.KEYS[i & 1023]);
        Rounds.compare(
                "drink in a transaction that holds 10 entities; outside one",
                "ns",
                () -> QuarkusTransaction.requiringNew().call(() -> {
                    LongStream.rangeClosed(1, 10).forEach(id -> database.watched.find(Model.Aisle.class, id));
                    return Rounds.nanos(50_000, drink);
                }),
                () -> Rounds.nanos(500_000, drink));
    }

    private void redis() throws InterruptedException {
        Stream.of("drink", "drinkAsync", "redisCache").forEach(benchmark -> Rounds.warm(40, Rounds.jmh(benchmark, 16)));
        Rounds.compare(
                "Redis hit, 1 thread; quarkus-redis-cache", "ns", Rounds.jmh("drink", 1), Rounds.jmh("redisCache", 1));
        Rounds.compare(
                "Redis hit, 16 threads; quarkus-redis-cache",
                "ns",
                Rounds.jmh("drink", 16),
                Rounds.jmh("redisCache", 16));
        Rounds.compare(
                "Redis hit as a Uni, 16 threads; quarkus-redis-cache",
                "ns",
                Rounds.jmh("drinkAsync", 16),
                Rounds.jmh("redisCache", 16));
        long before = requestsToRedis();
        Stream.of(Hits.KEYS).forEach(samovar.warmer("warm")::drink);
        Rounds.note("Round trips for each Redis hit", (requestsToRedis() - before) / (double) Hits.KEYS.length, "");
        Idle.run("on Redis");
    }

    private static long requestsToRedis() {
        String stats = Arc.container()
                .instance(RedisDataSource.class)
                .get()
                .execute("INFO", "stats")
                .toString();
        return Long.parseLong(stats.replaceAll("(?s).*total_reads_processed:(\\d+).*", "$1"));
    }

    private static void http() {
        Stream.of("/pour/1", "/constant/1", "/cache-result/1").forEach(route -> Rounds.warm(20, Rounds.wrk(route)));
        Rounds.compare(
                "HTTP pour of 15 KB; constant bytes", "requests/s", Rounds.wrk("/pour/1"), Rounds.wrk("/constant/1"));
        Rounds.compare(
                "HTTP pour of 15 KB; @CacheResult with Jackson",
                "requests/s",
                Rounds.wrk("/pour/1"),
                Rounds.wrk("/cache-result/1"));
    }
}
