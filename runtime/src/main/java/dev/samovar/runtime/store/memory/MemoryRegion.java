package dev.samovar.runtime.store.memory;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * One definition's entries in a bounded Caffeine cache.
 *
 * <p>Only readers count as uses of a key, so Caffeine's admission policy keeps warming from pushing out hot entries.
 * Caffeine's own expiry would read the clock a second time on each hit. Instead each fill clears away a few entries
 * that are too old to serve.
 */
final class MemoryRegion implements CacheRegion {
    private static final int CHECKED_PER_FILL = 2;

    /** The cache key of a group's token. A group's entries are keyed by that token, so removing it orphans them. */
    private record GroupKey(@Nullable String tenant, Object group) {}

    private final Policy policy;
    private final Timers timers;
    private final boolean hasVariants;
    private final int maxVariants;
    private final long freshFor;
    private final long staleFor;
    private final MemoryBudget.Account account;
    private final ClockHand<KeySlot> hand;
    private final ReentrantLock cleanUpLock = new ReentrantLock();

    private volatile Cache<Object, KeySlot> slots;
    private volatile Generation generation = new Generation(0);
    private Iterator<Map.Entry<Object, KeySlot>> cleanUpCursor = Collections.emptyIterator();

    MemoryRegion(String name, Policy policy, Timers timers, boolean hasVariants, MemoryBudget budget) {
        this.hasVariants = hasVariants;
        this.maxVariants = policy.maxVariants()
                .orElse((int) Math.min(Integer.MAX_VALUE, Math.max(KeySlot.VARIANTS_PER_WEIGHT, policy.maxEntries())));
        this.policy = policy;
        this.timers = timers;
        this.freshFor = policy.freshFor().toNanos();
        this.staleFor = policy.staleFor().toNanos();
        this.slots = newCache();
        this.hand = new ClockHand<>(() -> slots.asMap(), slot -> {
            boolean spared = slot.read || slot.clock == 0;
            slot.read = false;
            return spared;
        });
        this.account = budget.open(name, this::evictOne);
    }

    private boolean evictOne() {
        Map.Entry<Object, KeySlot> victim = hand.next();
        if (victim != null && !victim.getValue().evictVariant()) {
            remove(victim.getKey(), victim.getValue());
        }
        return victim != null;
    }

    private void remove(Object slotKey, KeySlot slot) {
        slots.asMap().remove(slotKey, slot);
        slot.leave();
    }

    private Cache<Object, KeySlot> newCache() {
        Caffeine<Object, KeySlot> builder = Caffeine.newBuilder()
                .evictionListener((key, slot, cause) -> requireNonNull(slot).leave());
        return hasVariants
                ? builder.maximumWeight(policy.maxEntries())
                        .weigher((Object key, KeySlot slot) -> slot.weight)
                        .build()
                : builder.maximumSize(policy.maxEntries()).build();
    }

    private @Nullable KeySlot slotForHit(Object slotKey) {
        KeySlot slot = slots.getIfPresent(slotKey);
        if (slot != null && !slot.read) {
            slot.read = true;
        }
        return slot;
    }

    private Object slotKey(EntryKey key) {
        if (key.group() != null) {
            KeySlot token = slots.get(new GroupKey(key.tenant(), key.group()), absent -> new KeySlot(account));
            return new EntryKey(null, token, key.subject(), null);
        }
        return key.tenant() == null ? key.subject() : key.with(null);
    }

    private @Nullable KeySlot slotWithoutUse(Object slotKey) {
        return slots.policy().getIfPresentQuietly(slotKey);
    }

    @Override
    public @Nullable Entry peekPlain(Object subject) {
        KeySlot slot = slotForHit(subject);
        return slot == null ? null : fresh(slot.plain);
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        KeySlot slot = slotForHit(slotKey(key));
        return slot == null ? null : fresh(slot.get(key.variant()));
    }

    private @Nullable MemoryEntry fresh(@Nullable MemoryEntry entry) {
        return entry != null && entry.generation == generation && !entry.marked && timers.isBefore(entry.freshUntil)
                ? entry
                : null;
    }

    @Override
    public CompletableFuture<List<LookupResult>> lookUp(List<EntryKey> keys, boolean forValue) {
        return completedFuture(keys.stream().map(this::look).toList());
    }

    private LookupResult look(EntryKey key) {
        KeySlot slot = slotWithoutUse(slotKey(key));
        MemoryEntry entry = slot == null ? null : slot.get(key.variant());
        Generation current = generation;
        long now = timers.nanos();
        return new LookupResult(
                entry != null && entry.isUsable(current, now, staleFor) ? entry : null,
                entry != null && entry.isFresh(current, now),
                Lease::isCurrent);
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return completedFuture(keys.stream().map(this::lease).toList());
    }

    private Lease lease(EntryKey key) {
        Object slotKey = slotKey(key);
        while (true) {
            KeySlot known = slotWithoutUse(slotKey);
            KeySlot slot = known != null ? known : newSlot(slotKey);
            synchronized (slot) {
                if (!slot.removed) {
                    return new SlotLease(key, slotKey, slot);
                }
            }
            slots.asMap().remove(slotKey, slot);
        }
    }

    /** Caffeine drops readers' uses while its upkeep lags, so a burst of warming would make hot keys look unused. */
    private KeySlot newSlot(Object slotKey) {
        slots.cleanUp();
        return slots.get(slotKey, absent -> new KeySlot(account));
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        List<EntryKey> entries = new ArrayList<>();
        long now = timers.nanos();
        for (EntryKey key : keys) {
            KeySlot slot = evict ? slots.asMap().remove(slotKey(key)) : slotWithoutUse(slotKey(key));
            if (slot != null) {
                slot.mark(now);
                entries.addAll(slot.keys(key.with(null), hasVariants));
                if (evict) {
                    slot.leave();
                }
            }
        }
        return completedFuture(new Marked(entries, true));
    }

    @Override
    public synchronized CompletableFuture<Boolean> markAll(boolean dropValues) {
        Generation ending = generation;
        ending.endedAt = timers.nanos();
        generation = new Generation(ending.evictions + (dropValues ? 1 : 0));
        return completedFuture(true);
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        Cache<Object, KeySlot> old;
        cleanUpLock.lock();
        try {
            old = slots;
            slots = newCache();
            cleanUpCursor = Collections.emptyIterator();
        } finally {
            cleanUpLock.unlock();
        }
        old.asMap().values().forEach(KeySlot::leave);
        return completedFuture(true);
    }

    @Override
    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        slots.invalidate(new GroupKey(tenant, group));
        return completedFuture(true);
    }

    @Override
    public Iterator<EntryKey> cached() {
        return slots.asMap().entrySet().stream()
                .flatMap(slot -> slot
                        .getValue()
                        .keys(
                                slot.getKey() instanceof EntryKey key ? key : EntryKey.root(null, slot.getKey()),
                                hasVariants)
                        .stream())
                .iterator();
    }

    private void removeSomeExpired(long now) {
        if (!cleanUpLock.tryLock()) {
            return;
        }
        try {
            if (!cleanUpCursor.hasNext()) {
                cleanUpCursor = slots.asMap().entrySet().iterator();
            }
            for (Map.Entry<Object, KeySlot> slot : Lists.take(cleanUpCursor, CHECKED_PER_FILL)) {
                if (!(slot.getKey() instanceof GroupKey)) {
                    removeIfExpired(slot.getKey(), slot.getValue(), now);
                }
            }
        } finally {
            cleanUpLock.unlock();
        }
    }

    private void removeIfExpired(Object slotKey, KeySlot slot, long now) {
        synchronized (slot) {
            // A slot that has never been leased is about to be.
            if (slot.clock == 0
                    || slot.openLeases > 0
                    || slot.entries().stream().anyMatch(entry -> now - entry.freshUntil < staleFor)) {
                return;
            }
            slot.removed = true;
        }
        remove(slotKey, slot);
    }

    /** Created under its slot's monitor. */
    private final class SlotLease implements Lease {
        private final EntryKey key;
        private final Object slotKey;
        private final KeySlot slot;
        private final Generation taken = generation;
        private final long takenAt = timers.nanos();
        private final long number;
        private final @Nullable MemoryEntry ready;
        private volatile boolean ended;

        SlotLease(EntryKey key, Object slotKey, KeySlot slot) {
            this.key = key;
            this.slotKey = slotKey;
            this.slot = slot;
            this.number = ++slot.clock;
            MemoryEntry entry = slot.get(key.variant());
            this.ready = fresh(entry);
            if (ready == null) {
                slot.openLeases++;
                slot.set(key.variant(), entry, maxVariants);
            }
        }

        @Override
        public boolean isCurrent() {
            if (ended || taken != generation || slotWithoutUse(slotKey(key)) != slot) {
                return false;
            }
            synchronized (slot) {
                return slot.lastMark < number;
            }
        }

        @Override
        public @Nullable Entry ready() {
            return ready;
        }

        @Override
        public CompletableFuture<Entry> put(
                @Nullable Object value, Entry.@Nullable Rendered rendered, @Nullable Duration limit) {
            ended = limit != null && limit.isZero();
            long now = timers.nanos();
            MemoryEntry entry = new MemoryEntry(value, rendered, now, taken, number);
            Variant variant = key.variant();
            long weight = MemoryBudget.ENTRY_BYTES
                    + Weigher.of(Arrays.asList(
                            key.subject(), variant == null ? null : variant.arguments(), value, rendered));
            if (!account.admits(weight) || slotWithoutUse(slotKey) != slot) {
                return release().thenApply(released -> entry);
            }
            if (rendered == null) {
                entry.whenRendered(slot);
            }
            synchronized (slot) {
                slot.openLeases--;
                entry.freshUntil = now + (limit == null ? freshFor : Math.min(freshFor, limit.toNanos()));
                if (slot.lastMark >= number) {
                    entry.mark(takenAt);
                }
                MemoryEntry present = slot.get(key.variant());
                if (present == null || present.lease < number) {
                    slot.set(key.variant(), entry, maxVariants);
                    slot.grow(entry, weight);
                }
            }
            if (slot.reweigh()) {
                slots.asMap().replace(slotKey, slot, slot);
            }
            removeSomeExpired(now);
            account.settle();
            return completedFuture(entry);
        }

        @Override
        public CompletableFuture<Void> release() {
            ended = true;
            synchronized (slot) {
                slot.openLeases--;
                slot.forgetIfUnfilled(key.variant());
            }
            removeIfExpired(slotKey, slot, timers.nanos());
            return Futures.done();
        }
    }
}
