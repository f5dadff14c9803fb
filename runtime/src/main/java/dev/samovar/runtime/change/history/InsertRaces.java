package dev.samovar.runtime.change.history;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Tells one transaction whether another may have inserted a row between its read and its write. A locking read can't lock
 * a row that isn't there, so the write may still find one whose old links were never read.
 */
public final class InsertRaces {
    private static final long UNKNOWN = -1;

    private final WriteHistory history;
    /** Concurrent, because a time-out ends the transaction from another thread. */
    private final Set<TableWriteHistory> insertedInto = ConcurrentHashMap.newKeySet();

    private final Map<TableWriteHistory, Long> expected = new HashMap<>();

    public InsertRaces(WriteHistory history) {
        this.history = history;
    }

    /** Notes an insert of this transaction, until {@link #end}. */
    public void inserts(TableWriteHistory table) {
        if (insertedInto.add(table)) {
            table.openInserters.incrementAndGet();
            table.inserters.incrementAndGet();
        }
    }

    /** Call it before the read. */
    public void startWatching(TableWriteHistory table) {
        long inserters = table.inserters.get();
        boolean others = table.openInserters.get() > (insertedInto.contains(table) ? 1 : 0);
        expected.put(table, others ? UNKNOWN : inserters);
    }

    /** Call it after the write. */
    public boolean mayHaveMetInsert(TableWriteHistory table) {
        Long inserters = expected.remove(table);
        return inserters != null && (inserters != table.inserters.get() || !history.hearsAllNodes());
    }

    public void end() {
        insertedInto.forEach(table -> table.openInserters.decrementAndGet());
    }
}
