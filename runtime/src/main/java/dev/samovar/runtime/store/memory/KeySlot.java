package dev.samovar.runtime.store.memory;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.Entry;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * All variants of one key, and their marks. A lease holds its slot, so once the slot has left the cache, whatever the
 * lease stores is out of every reader's reach. All but the volatile fields are guarded by the slot's monitor.
 */
final class KeySlot implements Entry.RenderListener {
    /** A key counts towards max-entries once for each so many variants. */
    static final int VARIANTS_PER_WEIGHT = 32;

    volatile @Nullable MemoryEntry plain;
    volatile int weight = 1;

    /** In order of last use. A null value stands for a variant whose first fill is under way. */
    private @Nullable LinkedHashMap<Variant, @Nullable MemoryEntry> variants;

    /** Counts this slot's leases and marks, which orders them. */
    long clock;

    long lastMark;
    int openLeases;
    boolean removed;

    /** Set by a hit, and cleared by the search for something to evict. A lost update does no harm. */
    boolean read;

    /** Null once the slot has left the cache. */
    private MemoryBudget.@Nullable Account account;

    KeySlot(MemoryBudget.Account account) {
        this.account = account;
    }

    /** Adds to the bytes of an entry that is in this slot. */
    synchronized void grow(MemoryEntry entry, long bytes) {
        if (account != null) {
            entry.bytes += bytes;
            account.add(bytes);
        }
    }

    @Override
    public void rendered(Entry entry, long bytes) {
        MemoryBudget.Account charged;
        synchronized (this) {
            charged = account;
            if (entry instanceof MemoryEntry stored && stored.bytes > 0) {
                grow(stored, bytes);
            }
        }
        if (charged != null) {
            charged.settle();
        }
    }

    private void drop(@Nullable MemoryEntry entry) {
        if (entry != null) {
            grow(entry, -entry.bytes);
        }
    }

    /** Call it when the slot has left the cache. */
    synchronized void leave() {
        entries().forEach(this::drop);
        account = null;
    }

    /** Evicts the variant that was used longest ago. Returns false if the slot has no other. */
    synchronized boolean evictVariant() {
        if (variants == null || variants.size() < 2) {
            return false;
        }
        drop(variants.remove(variants.keySet().iterator().next()));
        return true;
    }

    @Nullable
    MemoryEntry get(@Nullable Variant variant) {
        if (variant == null) {
            return plain;
        }
        synchronized (this) {
            return variants == null ? null : variants.get(variant);
        }
    }

    void set(@Nullable Variant variant, @Nullable MemoryEntry entry, int maxVariants) {
        MemoryEntry replaced = get(variant);
        if (replaced != entry) {
            drop(replaced);
        }
        if (variant == null) {
            plain = entry;
            return;
        }
        if (variants == null) {
            variants = new LinkedHashMap<>(4, 0.75f, true);
        }
        variants.put(variant, entry);
        if (variants.size() > maxVariants) {
            evictVariant();
        }
    }

    /** Returns whether the weight has changed, so that the cache must be told. */
    synchronized boolean reweigh() {
        int before = weight;
        weight = variants == null ? 1 : Math.max(1, (variants.size() + VARIANTS_PER_WEIGHT - 1) / VARIANTS_PER_WEIGHT);
        return weight != before;
    }

    void forgetIfUnfilled(@Nullable Variant variant) {
        if (variants != null && openLeases == 0) {
            variants.remove(variant, null);
        }
    }

    /** @param hasVariants if so, the slot has no key until its first lease is taken */
    synchronized List<EntryKey> keys(EntryKey slot, boolean hasVariants) {
        if (variants != null) {
            return variants.keySet().stream().map(slot::with).toList();
        }
        return hasVariants ? List.of() : List.of(slot);
    }

    List<MemoryEntry> entries() {
        if (variants != null) {
            return variants.values().stream().filter(Objects::nonNull).toList();
        }
        MemoryEntry entry = plain;
        return entry == null ? List.of() : List.of(entry);
    }

    synchronized void mark(long now) {
        lastMark = ++clock;
        endFreshness(plain, now);
        if (variants != null) {
            variants.values().forEach(entry -> endFreshness(entry, now));
        }
    }

    private static void endFreshness(@Nullable MemoryEntry entry, long now) {
        if (entry != null) {
            entry.mark(now);
        }
    }
}
