package dev.samovar.runtime.store;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/** Bounds the bytes of all entries in this process together. Past the limit, the definition that holds most gives up what is least read. */
public final class MemoryBudget {
    /** What an entry takes beside its value and read set. */
    static final int ENTRY_BYTES = 160;

    private final long limit;
    private final AtomicLong used = new AtomicLong();
    private final List<MemoryRegion> regions = new CopyOnWriteArrayList<>();

    public MemoryBudget(long limit) {
        this.limit = limit;
    }

    public static MemoryBudget quarterOfHeap() {
        return new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
    }

    void open(MemoryRegion region) {
        regions.add(region);
    }

    /** It may be called under a lock. */
    void add(long bytes) {
        used.addAndGet(bytes);
    }

    /** Evicts until all fits. Call it under no lock. */
    void settle() {
        if (used.get() > limit) {
            List<MemoryRegion> left = new ArrayList<>(regions);
            while (used.get() > limit && !left.isEmpty()) {
                MemoryRegion largest = left.stream()
                        .reduce((one, other) -> other.bytes() > one.bytes() ? other : one)
                        .orElseThrow();
                if (!largest.evictOne()) {
                    left.remove(largest);
                }
            }
        }
    }

    public long limit() {
        return limit;
    }

    public long usedBy(String name) {
        return regions.stream()
                .filter(region -> region.name().equals(name))
                .mapToLong(MemoryRegion::bytes)
                .sum();
    }
}
