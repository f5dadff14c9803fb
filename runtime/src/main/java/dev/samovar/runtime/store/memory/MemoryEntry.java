package dev.samovar.runtime.store.memory;

import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/** An entry in a slot. */
final class MemoryEntry extends Entry {
    final Generation generation;
    final long lease;

    /** When it goes or went stale, by age or by a mark of its slot. */
    volatile long freshUntil;

    /** Set with a mark, so that a mark counts whatever a hit believes the time to be. */
    volatile boolean marked;

    /** Guarded by its slot's monitor. It is 0 unless the entry is in the slot. */
    long bytes;

    MemoryEntry(@Nullable Object value, @Nullable Rendered rendered, long filledAt, Generation generation, long lease) {
        super(value, rendered, filledAt);
        this.generation = generation;
        this.lease = lease;
    }

    boolean isFresh(Generation current, long now) {
        return generation == current && !marked && now - freshUntil < 0;
    }

    boolean isUsable(Generation current, long now, long staleFor) {
        long staleNanos =
                generation == current ? now - freshUntil : Math.max(now - freshUntil, now - generation.endedAt);
        staleSince(now - staleNanos);
        return generation.evictions == current.evictions && staleNanos < staleFor;
    }

    void mark(long now) {
        if (now - freshUntil < 0) {
            freshUntil = now;
        }
        marked = true;
    }
}
