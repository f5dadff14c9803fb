package dev.samovar.bench;

import dev.samovar.Cached;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import io.quarkus.cache.CacheResult;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The same small value through each cache. */
@ApplicationScoped
public class Cachers {
    static final int LINES = 5;
    static final int LARGE_LINES = 105;

    @KeepWarm(name = "warm", entity = Model.Aisle.class, onlyCached = true)
    public Page warm(Long id) {
        return Page.of(id, LINES);
    }

    @Cached
    @Freshness(freshFor = "24h")
    public Page cached(Long id) {
        return Page.of(id, LINES);
    }

    @CacheResult(cacheName = "local")
    public Page cacheResult(Long id) {
        return Page.of(id, LINES);
    }

    @CacheResult(cacheName = "remote")
    public Uni<Page> redisCache(Long id) {
        return Uni.createFrom().item(Page.of(id, LINES));
    }

    @KeepWarm(name = "large", entity = Model.Aisle.class, onlyCached = true)
    public Page large(Long id) {
        return Page.of(id, LARGE_LINES);
    }

    @CacheResult(cacheName = "large")
    public Uni<Page> largeResult(Long id) {
        return Uni.createFrom().item(Page.of(id, LARGE_LINES));
    }

    /** A value of which each caller gets a copy. */
    public static class Editable {
        public long id;
        public List<Page.Line> lines = new ArrayList<>(Page.of(0, LINES).lines());
    }

    static final ThreadLocal<String> LANGUAGE = ThreadLocal.withInitial(() -> "en");

    @Cached
    @Freshness(freshFor = "24h")
    public Editable copied(Long id) {
        return new Editable();
    }

    @Cached
    @Freshness(freshFor = "24h")
    public List<Editable> largeCopied(Long id) {
        return Stream.generate(Editable::new).limit(100).collect(Collectors.toCollection(ArrayList::new));
    }

    @Cached
    @Freshness(freshFor = "24h")
    public Page withInput(Long id) {
        return Page.of(id + LANGUAGE.get().length(), LINES);
    }

    @Cached
    @Freshness(freshFor = "24h")
    public Uni<Page> uni(Long id) {
        return Uni.createFrom().item(Page.of(id, LINES));
    }

    @CacheResult(cacheName = "uni")
    public Uni<Page> uniResult(Long id) {
        return Uni.createFrom().item(Page.of(id, LINES));
    }

    /** An argument that holds a set. */
    public record Filter(long aisle, Set<String> tags) {}

    @Cached
    @Freshness(freshFor = "24h")
    public Page none() {
        return Page.of(0, LINES);
    }

    @CacheResult(cacheName = "none")
    public Page noneResult() {
        return Page.of(0, LINES);
    }

    @Cached
    @Freshness(freshFor = "24h")
    public Page two(Long id, String language) {
        return Page.of(id, LINES);
    }

    @KeepWarm(entity = Model.Aisle.class, onlyCached = true)
    public Page variant(Long id, String language) {
        return Page.of(id, LINES);
    }

    @KeepWarm
    public Page bare(Long id, String language) {
        return Page.of(id, LINES);
    }

    @CacheResult(cacheName = "two")
    public Page twoResult(Long id, String language) {
        return Page.of(id, LINES);
    }

    @Cached
    @Freshness(freshFor = "24h")
    public Page filtered(Filter filter) {
        return Page.of(filter.aisle, LINES);
    }

    @CacheResult(cacheName = "filtered")
    public Page filteredResult(Filter filter) {
        return Page.of(filter.aisle, LINES);
    }
}
