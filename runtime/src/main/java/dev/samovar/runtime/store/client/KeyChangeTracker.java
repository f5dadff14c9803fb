package dev.samovar.runtime.store.client;

import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * Counts the changes that any node makes to the store's keys. Keys share a fixed number of counters, so memory is
 * bounded, and a collision costs only a needless request.
 */
public final class KeyChangeTracker {
    private static final int STRIPES = 1 << 16;

    private final AtomicIntegerArray versions = new AtomicIntegerArray(STRIPES);
    private final AtomicInteger gaps = new AtomicInteger();
    private final Map<String, CompletableFuture<Void>> waiting = new ConcurrentHashMap<>();

    /** Remembers the change counts of an entry's three version records, to tell later whether any has changed. */
    public final class Watch {
        private final int slot;
        private final int generation;
        private final int group;
        private final int seen;

        private Watch(String slotKey, String generationKey, @Nullable String groupKey) {
            slot = stripe(slotKey);
            generation = stripe(generationKey);
            group = groupKey == null ? slot : stripe(groupKey);
            seen = sum();
        }

        private int sum() {
            return versions.get(slot) + versions.get(generation) + versions.get(group) + gaps.get();
        }

        public boolean isUnchanged() {
            return sum() == seen;
        }
    }

    private static int stripe(String key) {
        return (key.hashCode() * 0x9E3779B9) >>> 16;
    }

    /** Take it before reading the keys. */
    public Watch watch(String slotKey, String generationKey, @Nullable String groupKey) {
        return new Watch(slotKey, generationKey, groupKey);
    }

    public void changed(String key) {
        versions.incrementAndGet(stripe(key));
        wake(key);
    }

    /** Anything may have changed. */
    public void invalidateAll() {
        gaps.incrementAndGet();
        waiting.keySet().forEach(this::wake);
    }

    /** Completes when the key has changed since the watch began, or after the limit. */
    public CompletableFuture<Void> next(String key, Watch watch, Duration limit, Timers timers) {
        CompletableFuture<Void> signal = waiting.computeIfAbsent(key, absent -> new CompletableFuture<>());
        Futures.always(signal, timers.after(limit, () -> wake(key)));
        if (!watch.isUnchanged()) {
            wake(key);
        }
        return signal;
    }

    private void wake(String key) {
        CompletableFuture<Void> signal = waiting.remove(key);
        if (signal != null) {
            signal.complete(null);
        }
    }
}
