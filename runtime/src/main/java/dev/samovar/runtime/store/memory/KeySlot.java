package dev.samovar.runtime.store.memory;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * All variants of one key, and their marks. A lease holds its slot, so once the slot has left the cache, whatever the
 * lease stores is out of every reader's reach. All but the volatile fields are guarded by the slot's monitor.
 */
final class KeySlot {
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
        if (variant == null) {
            plain = entry;
            return;
        }
        if (variants == null) {
            variants = new LinkedHashMap<>(4, 0.75f, true);
        }
        variants.put(variant, entry);
        if (variants.size() > maxVariants) {
            variants.remove(variants.keySet().iterator().next());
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

    synchronized List<EntryKey> keys(EntryKey slot) {
        return variants == null
                ? List.of(slot)
                : variants.keySet().stream().map(slot::with).toList();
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
