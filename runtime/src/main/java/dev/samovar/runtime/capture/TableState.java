package dev.samovar.runtime.capture;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** What this node knows of concurrent writes to one table. */
final class TableState {
    /**
     * Set for good before the first write that leaves the version alone, such as a bulk update or an upsert. A version check no
     * longer proves that a snapshot is current.
     */
    volatile boolean unversionedWrites;

    /** Once a row has been deleted, an insert may bring its id back with a version that a snapshot still holds. */
    volatile boolean deletes;

    /** Transactions that have inserted here and are still open. */
    final AtomicInteger openInserters = new AtomicInteger();
    /** Transactions that have ever inserted here. */
    final AtomicLong inserters = new AtomicLong();

    /** Call it before an insert commits whose id the application chose. */
    void insertsChosenId() {
        if (deletes) {
            unversionedWrites = true;
        }
    }
}
