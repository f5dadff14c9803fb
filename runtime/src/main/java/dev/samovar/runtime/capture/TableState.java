package dev.samovar.runtime.capture;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** What this node knows of concurrent writes to one table. */
final class TableState {
    /** Transactions that have inserted here and are still open. */
    final AtomicInteger openInserters = new AtomicInteger();
    /** Transactions that have ever inserted here. */
    final AtomicLong inserters = new AtomicLong();

    private volatile boolean versionsBypassed;
    private volatile boolean hadDelete;

    /** Whether a version check that passes proves that a snapshot is current. Once false, it stays so. */
    boolean versionsProve() {
        return !versionsBypassed;
    }

    /** Call it before a write that leaves the version alone, such as a bulk update or an upsert. */
    void bypassesVersion() {
        versionsBypassed = true;
    }

    /** Call it before a delete. */
    void deletes() {
        hadDelete = true;
    }

    /**
     * Call it before an insert commits whose id the application chose. After a delete, it may bring an id back with a
     * version that a snapshot still holds.
     */
    void insertsChosenId() {
        if (hadDelete) {
            bypassesVersion();
        }
    }
}
