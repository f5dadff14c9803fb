package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Which keys have changed, by any node. A key's version is shared with the others in its stripe, so memory is bounded,
 * and a collision costs only a needless look at the store.
 */
final class Signals {
    private static final int STRIPES = 1 << 16;

    private final AtomicIntegerArray versions = new AtomicIntegerArray(STRIPES);
    private final AtomicInteger gaps = new AtomicInteger();
    private final Map<String, CompletableFuture<Void>> waiting = new ConcurrentHashMap<>();

    /** Three keys, some possibly the same, as they were at one moment. */
    final class Watch {
        private final int slot;
        private final int generation;
        private final int group;
        private final int seen;

        Watch(Address address) {
            slot = stripe(address.head());
            generation = stripe(address.generation());
            group = address.group() == null ? slot : stripe(address.group());
            seen = sum();
        }

        private int sum() {
            return versions.get(slot) + versions.get(generation) + versions.get(group) + gaps.get();
        }

        boolean isUnchanged() {
            return sum() == seen;
        }
    }

    private static int stripe(String key) {
        return (key.hashCode() * 0x9E3779B9) >>> 16;
    }

    /** Take it before reading the keys. */
    Watch watch(Address address) {
        return new Watch(address);
    }

    void changed(String key) {
        versions.incrementAndGet(stripe(key));
        wake(key);
    }

    /** Anything may have changed. */
    void gap() {
        gaps.incrementAndGet();
        waiting.keySet().forEach(this::wake);
    }

    /** Completes when the key has changed since the watch began, or after the limit. */
    CompletableFuture<Void> next(String key, Watch watch, Duration limit, Timers timers) {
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
