package dev.samovar.runtime.store.memory;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.Look;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Timers;
import java.util.ArrayList;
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
final class MemoryShelf implements Shelf {
    private static final int TIDIED_PER_FILL = 2;

    /** The cache key of a group's token. A group's entries are keyed by that token, so removing it orphans them. */
    private record GroupKey(@Nullable String tenant, Object group) {}

    private final Policy policy;
    private final Timers timers;
    private final long freshFor;
    private final long staleFor;
    private final ReentrantLock tidying = new ReentrantLock();

    private volatile Cache<Object, Slot> slots;
    private volatile Generation generation = new Generation(0);
    private Iterator<Map.Entry<Object, Slot>> untidy = Collections.emptyIterator();

    MemoryShelf(Policy policy, Timers timers) {
        this.policy = policy;
        this.timers = timers;
        this.freshFor = policy.freshFor().toNanos();
        this.staleFor = policy.staleFor().toNanos();
        this.slots = newCache();
    }

    private Cache<Object, Slot> newCache() {
        return Caffeine.newBuilder().maximumSize(policy.maxEntries()).build();
    }

    private Object slotKey(EntryKey key) {
        if (key.group() != null) {
            Slot token = slots.get(new GroupKey(key.tenant(), key.group()), absent -> new Slot());
            return new EntryKey(null, token, key.subject(), null);
        }
        return key.tenant() == null ? key.subject() : key.with(null);
    }

    private @Nullable Slot quietly(Object slotKey) {
        return slots.policy().getIfPresentQuietly(slotKey);
    }

    @Override
    public @Nullable Entry peekPlain(Object subject) {
        Slot slot = slots.getIfPresent(subject);
        return slot == null ? null : fresh(slot.plain);
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        Slot slot = slots.getIfPresent(slotKey(key));
        return slot == null ? null : fresh(slot.get(key.variant()));
    }

    private @Nullable Held fresh(@Nullable Held held) {
        return held != null && held.generation == generation && !held.marked && timers.isBefore(held.freshUntil)
                ? held
                : null;
    }

    @Override
    public CompletableFuture<List<Look>> look(List<EntryKey> keys, boolean forValue) {
        return completedFuture(keys.stream().map(this::look).toList());
    }

    private Look look(EntryKey key) {
        Slot slot = quietly(slotKey(key));
        Held held = slot == null ? null : slot.get(key.variant());
        Generation current = generation;
        long now = timers.nanos();
        return new Look(
                held != null && held.isUsable(current, now, staleFor) ? held : null,
                held != null && held.isFresh(current, now),
                Lease::isCurrent);
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return completedFuture(keys.stream().map(this::lease).toList());
    }

    private Lease lease(EntryKey key) {
        Object slotKey = slotKey(key);
        while (true) {
            Slot known = quietly(slotKey);
            Slot slot = known != null ? known : newSlot(slotKey);
            synchronized (slot) {
                if (!slot.removed) {
                    return new SlotLease(key, slotKey, slot);
                }
            }
            slots.asMap().remove(slotKey, slot);
        }
    }

    /** Caffeine drops readers' uses while its upkeep lags, so a burst of warming would make hot keys look unused. */
    private Slot newSlot(Object slotKey) {
        slots.cleanUp();
        return slots.get(slotKey, absent -> new Slot());
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        List<EntryKey> entries = new ArrayList<>();
        long now = timers.nanos();
        for (EntryKey key : keys) {
            Slot slot = evict ? slots.asMap().remove(slotKey(key)) : quietly(slotKey(key));
            if (slot != null) {
                slot.mark(now);
                entries.addAll(slot.keys(key.with(null)));
            }
        }
        return completedFuture(new Marked(entries, true));
    }

    @Override
    public synchronized CompletableFuture<Boolean> markAll(boolean dropValues) {
        Generation ending = generation;
        ending.endedAt = timers.nanos();
        generation = new Generation(ending.era + (dropValues ? 1 : 0));
        return completedFuture(true);
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        tidying.lock();
        try {
            slots = newCache();
            untidy = Collections.emptyIterator();
        } finally {
            tidying.unlock();
        }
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
                        .keys(slot.getKey() instanceof EntryKey key ? key : EntryKey.root(null, slot.getKey()))
                        .stream())
                .iterator();
    }

    private void tidy(long now) {
        if (!tidying.tryLock()) {
            return;
        }
        try {
            if (!untidy.hasNext()) {
                untidy = slots.asMap().entrySet().iterator();
            }
            for (Map.Entry<Object, Slot> slot : Lists.take(untidy, TIDIED_PER_FILL)) {
                if (!(slot.getKey() instanceof GroupKey)) {
                    removeIfSpent(slot.getKey(), slot.getValue(), now);
                }
            }
        } finally {
            tidying.unlock();
        }
    }

    private void removeIfSpent(Object slotKey, Slot slot, long now) {
        synchronized (slot) {
            // A slot that has never been leased is about to be.
            if (slot.clock == 0
                    || slot.openLeases > 0
                    || slot.entries().stream().anyMatch(held -> now - held.freshUntil < staleFor)) {
                return;
            }
            slot.removed = true;
        }
        slots.asMap().remove(slotKey, slot);
    }

    /** Created under its slot's monitor. */
    private final class SlotLease implements Lease {
        private final EntryKey key;
        private final Object slotKey;
        private final Slot slot;
        private final Generation taken = generation;
        private final long takenAt = timers.nanos();
        private final long number;
        private final @Nullable Held ready;
        private volatile boolean ended;

        SlotLease(EntryKey key, Object slotKey, Slot slot) {
            this.key = key;
            this.slotKey = slotKey;
            this.slot = slot;
            this.number = ++slot.clock;
            Held held = slot.get(key.variant());
            this.ready = fresh(held);
            if (ready == null) {
                slot.openLeases++;
                slot.set(key.variant(), held, policy.maxVariants());
            }
        }

        @Override
        public boolean isCurrent() {
            if (ended || taken != generation || quietly(slotKey(key)) != slot) {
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
        public CompletableFuture<Entry> put(@Nullable Object value, Entry.@Nullable Rendered rendered) {
            long now = timers.nanos();
            Held held = new Held(value, rendered, now, taken, number);
            synchronized (slot) {
                slot.openLeases--;
                held.freshUntil = now + freshFor;
                if (slot.lastMark >= number) {
                    held.mark(takenAt);
                }
                Held present = slot.get(key.variant());
                if (present == null || present.lease < number) {
                    slot.set(key.variant(), held, policy.maxVariants());
                }
            }
            tidy(now);
            return completedFuture(held);
        }

        @Override
        public CompletableFuture<Void> release() {
            ended = true;
            synchronized (slot) {
                slot.openLeases--;
                slot.forgetIfUnfilled(key.variant());
            }
            removeIfSpent(slotKey, slot, timers.nanos());
            return Futures.done();
        }
    }
}
