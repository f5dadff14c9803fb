package dev.samovar.testing;

import dev.samovar.Definition;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.DefinitionBuilder;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.shared.SharedSettings;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** One definition's region, with the steps of a fill as plain calls. */
public final class TestRegion {
    public static final Policy POLICY = new Policy(
            true,
            Duration.ofMinutes(5),
            Duration.ofMinutes(5),
            Duration.ofMinutes(30),
            Duration.ofMillis(300),
            false,
            false,
            "default",
            1000,
            OptionalInt.of(4),
            100,
            Duration.ofSeconds(30),
            3,
            Duration.ofMillis(100));

    public final CacheRegion region;
    public final CanonicalKeys keys;
    /** How often the store asked for a pass over the stale values. */
    public final AtomicInteger passes = new AtomicInteger();

    public TestRegion(CacheBackend backend, CacheSpec spec) {
        this.keys = new CanonicalKeys(spec, value -> null);
        this.region = backend.open(spec, POLICY, keys, passes::incrementAndGet);
    }

    public static CacheSpec warmer(String name, Type value, Type... variants) {
        WarmerSpec plain = (WarmerSpec) spec(definition(name, Long.class, value));
        List<Type> parameters =
                Stream.concat(Stream.<Type>of(Long.class), Stream.of(variants)).toList();
        FillSignature fill = new FillSignature(parameters, value, FillShape.PLAIN, arguments -> null);
        return new WarmerSpec(
                plain.common(), fill, plain.entity(), "", List.of(), List.of(), null, null, false, false, false);
    }

    public static Definition<?, ?> definition(String name, Class<?> key, Type value, Class<?>... variants) {
        return new DefinitionBuilder<>(name, key, value)
                .entity(Object.class)
                .fillVariants((root, arguments) -> null, variants);
    }

    public static CacheSpec spec(Definition<?, ?> definition) {
        return ((DefinitionBuilder<?, ?>) definition).build();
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
