package dev.samovar.bench;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import java.time.Duration;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** Memory and hits with many entries. All entries share one value, so that only the cache's own bytes count. */
final class Growth {
    private static final String VALUE = "value";

    private Growth() {}

    private static long heap() {
        System.gc();
        System.gc();
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }

    static void run(Samovar samovar) {
        for (int size : new int[] {100_000, 1_000_000}) {
            String entries = String.format(Locale.ROOT, "%,d entries", size);
            Long[] probes = new Random(1).longs(1 << 16, 0, size).boxed().toArray(Long[]::new);
            Warmer<Long, String> warmer = samovar.fill(Definition.of("growth" + size, Long.class, String.class)
                    .entity(Model.Brand.class)
                    .onlyCached(true)
                    .fillBatch(ids -> ids.stream().collect(Collectors.toMap(id -> id, id -> VALUE))));
            long empty = heap();
            for (int from = 0; from < size; from += 1000) {
                warmer.drinkAll(LongStream.range(from, from + 1000L).boxed().toList());
            }
            long ours = heap() - empty;
            Cache<Long, String> caffeine = Caffeine.newBuilder()
                    .maximumSize(size)
                    .expireAfterWrite(Duration.ofHours(24))
                    .build();
            LongStream.range(0, size).forEach(id -> caffeine.put(id, VALUE));
            long theirs = heap() - empty - ours;
            Rounds.row(
                    "Memory at " + entries + "; Caffeine",
                    ours / size + " B",
                    theirs / size + " B",
                    Rounds.number((double) ours / theirs),
                    "");
            Rounds.compare(
                    "Random hit at " + entries + "; Caffeine",
                    "ns",
                    11,
                    () -> Rounds.nanos(1_000_000, i -> requireNonNull(warmer.drink(probes[i & 0xFFFF]))),
                    () -> Rounds.nanos(1_000_000, i -> requireNonNull(caffeine.get(probes[i & 0xFFFF], id -> VALUE))));
            warmer.evictAll();
        }
    }
}
