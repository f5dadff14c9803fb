package dev.samovar.runtime.store.shared;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.client.KeyChangeTracker;
import dev.samovar.runtime.store.memory.ClockHand;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.store.memory.Weigher;
import dev.samovar.runtime.support.Timers;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Fresh entries of a shared store, kept in this process until a change to one of their keys is announced. */
final class NearCache {
    private final class Kept {
        final Entry entry;
        final KeyChangeTracker.Watch watch;
        final long freshUntil;
        boolean read;
        private long bytes;
        private boolean gone;

        Kept(Entry entry, KeyChangeTracker.Watch watch, long freshUntil) {
            this.entry = entry;
            this.watch = watch;
            this.freshUntil = freshUntil;
        }

        synchronized void grow(long more) {
            if (!gone) {
                bytes += more;
                account.add(more);
            }
        }

        synchronized void leave() {
            grow(-bytes);
            gone = true;
        }
    }

    private final Cache<Object, Kept> entries;
    private final Timers clock;
    private final MemoryBudget.Account account;
    private final ClockHand<Kept> hand;

    NearCache(String name, long size, Timers clock, MemoryBudget budget) {
        this.entries = Caffeine.newBuilder()
                .maximumSize(size)
                .<Object, Kept>evictionListener(
                        (key, kept, cause) -> requireNonNull(kept).leave())
                .build();
        this.clock = clock;
        this.hand = new ClockHand<>(entries::asMap, kept -> {
            boolean read = kept.read;
            kept.read = false;
            return read;
        });
        this.account = budget.open(name, this::evictOne);
    }

    /** A key with no tenant, group or variant is filed under its subject, so that a hit needs no {@link EntryKey}. */
    static Object keyOf(EntryKey key) {
        return key.tenant() == null && key.group() == null && key.variant() == null ? key.subject() : key;
    }

    @Nullable
    Entry get(Object key) {
        Kept kept = entries.getIfPresent(key);
        if (kept == null || !kept.watch.isUnchanged() || !clock.isBefore(kept.freshUntil)) {
            return null;
        }
        if (!kept.read) {
            kept.read = true;
        }
        return kept.entry;
    }

    /** @param recordBytes the size of the record that the entry was decoded from, and holds on to */
    void put(EntryKey key, Entry entry, int recordBytes, KeyChangeTracker.Watch watch, long freshMillis) {
        long weight = MemoryBudget.ENTRY_BYTES
                + recordBytes
                + Weigher.of(Arrays.asList(key.subject(), key.arguments(), entry.value(), entry.rendered()));
        if (account.admits(weight)) {
            Kept kept = new Kept(entry, watch, clock.nanos() + TimeUnit.MILLISECONDS.toNanos(freshMillis));
            kept.grow(weight);
            entry.whenRendered((same, bytes) -> {
                kept.grow(bytes);
                account.settle();
            });
            Kept replaced = entries.asMap().put(keyOf(key), kept);
            if (replaced != null) {
                replaced.leave();
            }
            account.settle();
        }
    }

    private boolean evictOne() {
        Map.Entry<Object, Kept> victim = hand.next();
        if (victim != null && entries.asMap().remove(victim.getKey(), victim.getValue())) {
            victim.getValue().leave();
        }
        return victim != null;
    }
}
