package dev.samovar.bench;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import io.quarkus.arc.Arc;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** JMH's part: hits on 1,024 keys. It runs inside the application, which has the beans. */
@State(Scope.Thread)
public class Hits {
    static final Long[] KEYS = LongStream.range(1000, 2024).boxed().toArray(Long[]::new);
    static final Cache<Long, Page> CAFFEINE = Caffeine.newBuilder()
            .maximumSize(100_000)
            .expireAfterWrite(Duration.ofHours(24))
            .build();

    private final Cache<Long, Page> caffeine = CAFFEINE;
    private final Cachers cachers = Arc.container().instance(Cachers.class).get();
    private final Warmer<Long, Page> warmer =
            Arc.container().instance(Samovar.class).get().warmer("warm");
    private int next = ThreadLocalRandom.current().nextInt();

    private Long key() {
        return KEYS[next++ & (KEYS.length - 1)];
    }

    @Benchmark
    public Page drink() {
        return warmer.drink(key());
    }

    @Benchmark
    public @Nullable Page caffeine() {
        return caffeine.get(key(), id -> Page.of(id, Cachers.LINES));
    }

    @Benchmark
    public Page keepWarm() {
        return cachers.warm(key());
    }

    @Benchmark
    public Page cached() {
        return cachers.cached(key());
    }

    @Benchmark
    public Page cacheResult() {
        return cachers.cacheResult(key());
    }

    @Benchmark
    public Page drinkAsync() {
        return warmer.drinkAsync(key()).await().indefinitely();
    }

    @Benchmark
    public Page redisCache() {
        return cachers.redisCache(key()).await().indefinitely();
    }

    @Benchmark
    public Page none() {
        return cachers.none();
    }

    @Benchmark
    public Page noneResult() {
        return cachers.noneResult();
    }

    @Benchmark
    public Page two() {
        return cachers.two(key(), "en");
    }

    @Benchmark
    public Page variant() {
        return cachers.variant(key(), "en");
    }

    @Benchmark
    public Page bare() {
        return cachers.bare(key(), "en");
    }

    @Benchmark
    public Page twoResult() {
        return cachers.twoResult(key(), "en");
    }

    @Benchmark
    public Page filtered() {
        return cachers.filtered(filter());
    }

    @Benchmark
    public Page filteredResult() {
        return cachers.filteredResult(filter());
    }

    @Benchmark
    public Cachers.Editable copied() {
        return cachers.copied(key());
    }

    @Benchmark
    public List<Cachers.Editable> largeCopied() {
        return cachers.largeCopied(key());
    }

    @Benchmark
    public Page withInput() {
        return cachers.withInput(key());
    }

    @Benchmark
    public Page uni() {
        return cachers.uni(key()).await().indefinitely();
    }

    @Benchmark
    public Page uniResult() {
        return cachers.uniResult(key()).await().indefinitely();
    }

    /** A new object for each call, as a request would make. */
    private Cachers.Filter filter() {
        return new Cachers.Filter(key(), Set.of("green", "loose", "organic"));
    }
}
