package dev.samovar.bench;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import dev.samovar.runtime.quarkus.Engine;
import io.quarkus.arc.Arc;
import io.quarkus.redis.datasource.RedisDataSource;
import io.quarkus.runtime.QuarkusApplication;
import io.quarkus.runtime.annotations.QuarkusMain;
import java.util.List;
import java.util.stream.Stream;

/** Runs the parts that its arguments name. */
@QuarkusMain
public class Suite implements QuarkusApplication {
    private final Samovar samovar;
    private final Database database;
    private final Writes writes;
    private final Latency latency;
    private final Cachers cachers;

    Suite(Samovar samovar, Database database, Writes writes, Latency latency, Cachers cachers) {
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
                case "shop" -> bean(Shop.class).saturated();
                case "shop-work" -> bean(Shop.class).databaseWork();
                case "streams" -> bean(Streams.class).run();
                case "nodes" -> {
                    bean(SeveralNodes.class).run("NOTIFY");
                    bean(SeveralNodes.class).run("Redis");
                }
                case "nodes-memcached" -> bean(SeveralNodes.class).run("memcached");
                case "application" -> bean(WholeApplication.class).throughMethod();
                case "endpoint" -> bean(WholeApplication.class).throughEndpoint();
                case "application-redis" -> bean(WholeApplication.class).onRedis();
                case "keys" -> keys();
                case "transactions" -> bean(InTransactions.class).run(samovar);
                case "grandchild", "grandchild-redis" -> writes.grandchild(part.endsWith("redis") ? " on Redis" : "");
                case "jdbc" -> bean(OtherWriters.class).jdbc();
                case "feed" ->
                    bean(OtherWriters.class)
                            .feed(requireNonNull(bean(Engine.class).feed()));
                case "hits" -> hits();
                case "http" -> http();
                case "commits" -> writes.commits();
                case "large-commits" -> writes.largeCommits();
                case "fan-out" -> writes.fanOut();
                case "latency" -> latency.run();
                case "cold" -> bean(ColdCalls.class).run();
                case "growth" -> bean(Growth.class).run();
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
    }

    private static <T> T bean(Class<T> type) {
        return Arc.container().instance(type).get();
    }

    private static void keys() {
        Stream.of(
                        "none",
                        "noneResult",
                        "two",
                        "variant",
                        "bare",
                        "twoResult",
                        "filtered",
                        "filteredResult",
                        "copied",
                        "largeCopied",
                        "withInput",
                        "uni",
                        "uniResult",
                        "cacheResult")
                .forEach(benchmark -> Rounds.warm(8, Rounds.jmh(benchmark, 1)));
        System.gc();
        Rounds.compare(
                "Hit with a thread-local as an input; @CacheResult",
                "ns",
                Rounds.jmh("withInput", 1),
                Rounds.jmh("twoResult", 1));
        Rounds.compare("Hit of a Uni; @CacheResult", "ns", Rounds.jmh("uni", 1), Rounds.jmh("uniResult", 1));
        Rounds.compare(
                "Hit that copies 2 objects; @CacheResult, which shares them",
                "ns",
                Rounds.jmh("copied", 1),
                Rounds.jmh("cacheResult", 1));
        Rounds.compare(
                "Hit that copies 201 objects; @CacheResult, which shares them",
                "ns",
                Rounds.jmh("largeCopied", 1),
                Rounds.jmh("cacheResult", 1));
        Rounds.compare("Hit with no argument; @CacheResult", "ns", Rounds.jmh("none", 1), Rounds.jmh("noneResult", 1));
        Rounds.compare("Hit with two arguments; @CacheResult", "ns", Rounds.jmh("two", 1), Rounds.jmh("twoResult", 1));
        Rounds.compare("Hit with a variant; @CacheResult", "ns", Rounds.jmh("variant", 1), Rounds.jmh("twoResult", 1));
        Rounds.compare(
                "Hit of a bare @KeepWarm with two arguments; @CacheResult",
                "ns",
                Rounds.jmh("bare", 1),
                Rounds.jmh("twoResult", 1));
        Rounds.compare(
                "Hit with a record that holds a set; @CacheResult",
                "ns",
                Rounds.jmh("filtered", 1),
                Rounds.jmh("filteredResult", 1));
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
