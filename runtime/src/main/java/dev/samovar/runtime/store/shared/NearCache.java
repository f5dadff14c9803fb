package dev.samovar.runtime.store.shared;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.client.KeyChangeTracker;
import dev.samovar.runtime.support.Timers;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Fresh entries of a shared store, kept in this process until a change to one of their keys is announced. */
final class NearCache {
    private record Kept(Entry entry, KeyChangeTracker.Watch watch, long freshUntil) {}

    private final Cache<Object, Kept> entries;
    private final Timers clock;

    NearCache(long size, Timers clock) {
        this.entries = Caffeine.newBuilder().maximumSize(size).build();
        this.clock = clock;
    }

    /** A key with no tenant, group or variant is filed under its subject, so that a hit needs no {@link EntryKey}. */
    static Object keyOf(EntryKey key) {
        return key.tenant() == null && key.group() == null && key.variant() == null ? key.subject() : key;
    }

    @Nullable
    Entry get(Object key) {
        Kept kept = entries.getIfPresent(key);
        return kept != null && kept.watch.isUnchanged() && clock.isBefore(kept.freshUntil) ? kept.entry : null;
    }

    void put(EntryKey key, Entry entry, KeyChangeTracker.Watch watch, long freshMillis) {
        entries.put(keyOf(key), new Kept(entry, watch, clock.nanos() + TimeUnit.MILLISECONDS.toNanos(freshMillis)));
    }
}
