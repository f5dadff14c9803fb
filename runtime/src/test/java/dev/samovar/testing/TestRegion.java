package dev.samovar.testing;

import dev.samovar.Definition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.DefinitionBuilder;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Frozen;
import dev.samovar.runtime.store.MemoryRegion;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.store.shared.SharedRegion;
import dev.samovar.runtime.store.shared.SharedSettings;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** One definition's entries on one node, with the steps of a read and a fill as plain calls. */
public final class TestRegion {
    public static final Policy POLICY = new Policy(
            true,
            Duration.ofMinutes(5),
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

    public final TestNode node;
    public final MemoryRegion region;
    public final CanonicalKeys keys = new CanonicalKeys(value -> null);
    private final SharedRegion shared;

    public TestRegion(TestNode node, CacheSpec spec) {
        this.node = node;
        this.region = new MemoryRegion(spec.name(), POLICY, node.log, node.clock, node.budget);
        this.shared = node.nodes instanceof SharedNodes nodes ? new SharedRegion(spec, POLICY, keys, nodes) : null;
    }

    public static CacheSpec warmer(String name, Type value) {
        return spec(definition(name, Long.class, value));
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
    public static SharedSettings settings(String application, String build) {
        return new SharedSettings(
                List.of(application, ""),
                build,
                Duration.ofSeconds(5),
                Duration.ofSeconds(60),
                Duration.ofSeconds(60),
                Duration.ofMinutes(5),
                1 << 20,
                false,
                List.of());
    }

    public static EntryKey key(long id) {
        return EntryKey.of(null, id);
    }

    public static EntryKey variant(long id, String variant) {
        return new EntryKey(null, null, id, variant, List.of());
    }

    /** A fill that is under way. */
    public final class Filling {
        private final EntryKey key;
        private final SharedRegion.Lease lease;
        private final long since;

        private Filling(EntryKey key) {
            this.key = key;
            this.lease = look(key, true);
            this.since = node.log.position();
        }

        /** Whether no other node is filling the key. */
        public boolean isClaimed() {
            return lease.isHeld();
        }

        public void release() {
            lease.release().join();
        }

        public void put(Object value, Read... reads) {
            put(value, null, reads);
        }

        public void put(Object value, byte[] body, Read... reads) {
            Read[] all = Stream.concat(Arrays.stream(reads), Stream.of(region.ownRead(key)))
                    .toArray(Read[]::new);
            Entry entry = entry(key, value, body, all, since, Duration.ZERO, POLICY.freshFor());
            node.nodes.depends(all);
            if (region.put(entry) == null && lease != null) {
                lease.put(entry, shared.encode(value), List.of(), List.of()).join();
            } else if (lease != null) {
                release();
            }
        }
    }

    private Entry entry(
            EntryKey key, Object value, byte[] body, Read[] reads, long since, Duration age, Duration freshFor) {
        long filledAt = node.clock.nanos() - age.toNanos();
        long until = filledAt + freshFor.toNanos();
        Entry entry =
                new Entry(region, key, Frozen.of(value), reads, new Entry.Life(since, filledAt, until, until), 0, null);
        if (body != null) {
            entry.render(same -> Entry.Rendered.of(body));
        }
        return entry;
    }

    /** Null in the process, and while the store is down. */
    private SharedRegion.Lease look(EntryKey key, boolean claiming) {
        return shared == null || node.nodes.outage().isPresent()
                ? null
                : shared.look(key, List.of(), List.of(), claiming, 0)
                        .exceptionally(failure -> null)
                        .join();
    }

    public Filling begin(EntryKey key) {
        return new Filling(key);
    }

    public void fill(EntryKey key, Object value, Read... reads) {
        begin(key).put(value, reads);
    }

    /** What a read finds, fresh or stale. */
    public Entry find(EntryKey key) {
        Entry own = region.get(key.compact());
        if (node.nodes.trust(true) == Nodes.Trust.NONE
                || (node.nodes.trust(true) == Nodes.Trust.ASK
                        && !node.nodes.catchUp().join())) {
            return null;
        }
        SharedRegion.Lease lease = own != null && own.isFresh(node.clock.nanos()) ? null : look(key, false);
        SharedRegion.Found found = lease == null ? null : lease.found();
        if (found != null && (own == null || own.isGone() || found.since() > own.since())) {
            region.put(entry(
                    key,
                    found.value(),
                    found.body(),
                    found.reads().length > 0 ? found.reads() : new Read[] {region.ownRead(key)},
                    found.since(),
                    found.age(),
                    found.freshFor()));
        }
        Entry entry = region.get(key.compact());
        return entry != null && entry.isFallback(node.clock.nanos(), POLICY.staleFor()) ? entry : null;
    }

    /** "cold", or "fresh" or "stale" and the value. */
    public String show(EntryKey key) {
        Entry entry = find(key);
        return entry == null ? "cold" : (entry.isFresh(node.clock.nanos()) ? "fresh " : "stale ") + entry.value();
    }

    /** As {@link #show}, for a node that has nothing in its own memory. */
    public String showStored(EntryKey key) {
        List.copyOf(region.all()).forEach(region::remove);
        return show(key);
    }

    public boolean mark(EntryKey key) {
        return node.commit(region.clearing(key, false));
    }

    public boolean evict(EntryKey key) {
        return node.commit(region.clearing(key, true));
    }
}
