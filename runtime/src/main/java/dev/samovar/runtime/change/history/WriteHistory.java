package dev.samovar.runtime.change.history;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The {@link TableWriteHistory} of every table. It is kept for all tables, since any may become a dependency later. */
public final class WriteHistory {
    private final Map<String, TableWriteHistory> tables = new ConcurrentHashMap<>();
    private final boolean complete;
    private volatile boolean hadUnknownWrite;

    /** @param complete whether all writes pass through this node, or raise the version */
    public WriteHistory(boolean complete) {
        this.complete = complete;
    }

    public TableWriteHistory of(String table) {
        return tables.computeIfAbsent(table, absent -> new TableWriteHistory());
    }

    /** Whether the histories of the tables hold every write that matters. */
    public boolean isComplete() {
        return complete && !hadUnknownWrite;
    }

    /** Whether all transactions pass through this node, or are trusted as if they did. */
    boolean hearsAllNodes() {
        return complete;
    }

    /** Call it before a write that may touch any table. */
    public void unknownWrite() {
        hadUnknownWrite = true;
    }

    /** Starts again as a new node would. That is right only while no transaction is open, as between two tests. */
    public void forget() {
        hadUnknownWrite = false;
        tables.values().forEach(TableWriteHistory::forget);
    }
}
