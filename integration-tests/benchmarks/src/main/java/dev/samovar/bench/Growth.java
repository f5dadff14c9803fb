package dev.samovar.bench;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Memory, hits and commits with many entries. Each has read one row, and all share one value, so that only the cache's own bytes count. */
@Singleton
@Unremovable
public class Growth {
    private static final String VALUE = "value";
    private static final int MANY = 100_000;

    private final Database database;
    private final Samovar samovar;

    Growth(Database database, Samovar samovar) {
        this.database = database;
        this.samovar = samovar;
    }

    static long heap() {
        System.gc();
        System.gc();
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }

    /** The queue "paused" holds no refills. */
    @KeepWarm(name = "jar", queue = "paused")
    String jar(long id) {
        return database.watched.find(Model.Jar.class, id) == null ? "" : VALUE;
    }

    private void cache(int count) {
        samovar.evictAll();
        LongStream.rangeClosed(1, count).forEach(this::jar);
        samovar.awaitIdle(Duration.ofMinutes(1));
    }

    /** Microseconds for a commit that marks one value. */
    private double commits(int cached) {
        cache(cached);
        return Rounds.median(IntStream.rangeClosed(1, 1000)
                .mapToDouble(id -> Rounds.nanos(
                                1,
                                once -> Database.commit(
                                        () -> database.watched.find(Model.Jar.class, (long) id).stamp++))
                        / 1000)
                .toArray());
    }

    void run() {
        Rounds.warm(20, () -> commits(1000));
        Rounds.compare(
                "A commit with 100,000 values cached; with 1,000", "µs", 3, () -> commits(MANY), () -> commits(1000));

        cache(0);
        long empty = heap();
        cache(MANY);
        long ours = heap() - empty;
        Cache<Long, String> caffeine = Caffeine.newBuilder()
                .maximumSize(MANY)
                .expireAfterWrite(Duration.ofHours(24))
                .build();
        LongStream.rangeClosed(1, MANY).forEach(id -> caffeine.put(id, VALUE));
        Rounds.ratio(
                "Memory for each of 100,000 values that read one row; Caffeine",
                (double) ours / MANY,
                (double) (heap() - empty - ours) / MANY,
                "B");

        Long[] probes = new Random(1).longs(1 << 16, 1, MANY).boxed().toArray(Long[]::new);
        Warmer<Long, String> warmer = samovar.warmer("jar");
        Rounds.compare(
                "A random hit among them; Caffeine",
                "ns",
                11,
                () -> Rounds.nanos(1_000_000, i -> requireNonNull(warmer.drink(probes[i & 0xFFFF]))),
                () -> Rounds.nanos(1_000_000, i -> requireNonNull(caffeine.get(probes[i & 0xFFFF], id -> VALUE))));
    }
}
