package dev.samovar.runtime.store.shared;

/**
 * How many of one definition's values to ask for at once. An answer too large for the time-out would pass for an outage,
 * and the pass that follows an outage would ask for it again.
 */
final class Portion {
    static final int MOST_KEYS = 250;
    private static final int MOST_BYTES = 2 << 20;

    /** The largest value of late. Racing updates do no harm. */
    private volatile int largest;

    int keys() {
        return Math.max(1, Math.min(MOST_KEYS, MOST_BYTES / Math.max(1, largest)));
    }

    void saw(int bytes) {
        int known = largest;
        largest = Math.max(bytes, known - known / 1024);
    }

    void failed(int keys) {
        if (keys > 1) {
            saw(MOST_BYTES / Math.max(1, keys / 8));
        }
    }
}
