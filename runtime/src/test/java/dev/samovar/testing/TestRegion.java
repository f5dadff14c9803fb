package dev.samovar.testing;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.shared.SharedSettings;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** One definition's region, with the steps of a fill as plain calls. */
public final class TestRegion {
    public static final Policy POLICY = new Policy(
            true,
            Duration.ofMinutes(5),
            Duration.ofMinutes(30),
            Duration.ofMillis(300),
            false,
            false,
            "default",
            1000,
            4,
            100,
            Duration.ofSeconds(30),
            3,
            Duration.ofMillis(100));

    public final CacheRegion region;
    public final ValueKeys keys;
    /** How often the store asked for a pass over the stale values. */
    public final AtomicInteger passes = new AtomicInteger();

    public TestRegion(CacheBackend backend, Spec spec) {
        this.keys = new ValueKeys(spec, value -> null);
        this.region = backend.open(spec, POLICY, keys, passes::incrementAndGet);
    }

    public static Spec warmer(String name, Type value, Type... variants) {
        Spec spec = new Spec(
                name,
                "test",
                Stream.concat(Stream.of(Long.class), Stream.of(variants)).toList(),
                value);
        spec.entity = Object.class;
        return spec;
    }

    /** Settings with patience enough for a busy machine. */
    public static SharedSettings settings(String application, String build, long nearEntries) {
        return new SharedSettings(
                List.of(application, ""),
                build,
                Duration.ofSeconds(5),
                Duration.ofSeconds(60),
                Duration.ofSeconds(60),
                Duration.ofSeconds(10),
                1 << 20,
                nearEntries,
                List.of());
    }

    public static EntryKey key(long id) {
        return EntryKey.root(null, id);
    }

    public Lease lease(EntryKey key) {
        return region.lease(List.of(key), true).join().get(0);
    }

    public void fill(EntryKey key, Object value) {
        lease(key).put(value, null).join();
    }

    public LookupResult look(EntryKey key) {
        return region.lookUp(List.of(key), true).join().get(0);
    }

    /** "cold", or "fresh" or "stale" and the value. */
    public String show(EntryKey key) {
        LookupResult look = look(key);
        return look.entry() == null
                ? "cold"
                : (look.fresh() ? "fresh " : "stale ") + look.entry().value();
    }

    public CacheRegion.Marked mark(EntryKey key) {
        return region.mark(List.of(key), false).join();
    }

    public CacheRegion.Marked evict(EntryKey key) {
        return region.mark(List.of(key), true).join();
    }
}
