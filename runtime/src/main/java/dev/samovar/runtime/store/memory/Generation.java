package dev.samovar.runtime.store.memory;

/** The time between two whole-warmer marks. An entry is fresh only while its generation is the current one. */
final class Generation {
    /** Changes when a whole-warmer mark also drops the values. */
    final long evictions;

    /** When the next generation began. Written before that one is published. */
    volatile long endedAt;

    Generation(long evictions) {
        this.evictions = evictions;
    }
}
