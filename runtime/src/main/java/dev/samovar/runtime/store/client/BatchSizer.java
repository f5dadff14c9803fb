package dev.samovar.runtime.store.client;

/**
 * How many of one definition's values to ask for at once. An answer too large for the time-out would pass for an outage,
 * and the pass that follows an outage would ask for it again.
 */
public final class BatchSizer {
    public static final int MAX_KEYS = 250;
    private static final int MAX_BYTES = 2 << 20;

    /** The largest value of late. Racing updates do no harm. */
    private volatile int largest;

    public int keys() {
        return Math.max(1, Math.min(MAX_KEYS, MAX_BYTES / Math.max(1, largest)));
    }

    public void saw(int bytes) {
        int known = largest;
        largest = Math.max(bytes, known - known / 1024);
    }

    public void failed(int keys) {
        if (keys > 1) {
            saw(MAX_BYTES / Math.max(1, keys / 8));
        }
    }
}
