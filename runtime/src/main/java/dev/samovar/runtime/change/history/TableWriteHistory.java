package dev.samovar.runtime.change.history;

import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What this node knows of earlier and concurrent writes to one table. */
public final class TableWriteHistory {
    /** Transactions that have inserted here and are still open. */
    final AtomicInteger openInserters = new AtomicInteger();
    /** Transactions that have ever inserted here. */
    final AtomicLong inserters = new AtomicLong();

    private final Set<String> bypassedColumns = ConcurrentHashMap.newKeySet();
    private volatile boolean allBypassed;
    private volatile boolean hadDelete;

    /** Whether a version check that passes proves that a snapshot's values of the wanted columns are current. */
    public boolean versionProves(Predicate<String> wanted) {
        return !allBypassed
                && (bypassedColumns.isEmpty() || bypassedColumns.stream().noneMatch(wanted));
    }

    /**
     * Call it before a write that leaves the version alone, such as a bulk update or an upsert.
     *
     * @param columns null if it may write any
     */
    public void bypassesVersion(@Nullable Collection<String> columns) {
        if (columns == null) {
            allBypassed = true;
        } else {
            bypassedColumns.addAll(columns);
        }
    }

    /** Call it before a delete. */
    public void deletes() {
        hadDelete = true;
    }

    /**
     * Call it before an insert commits whose id the application chose. After a delete, it may bring an id back with a
     * version that a snapshot still holds.
     */
    public void insertsChosenId() {
        if (hadDelete) {
            allBypassed = true;
        }
    }

    void forget() {
        allBypassed = false;
        hadDelete = false;
        bypassedColumns.clear();
    }
}
