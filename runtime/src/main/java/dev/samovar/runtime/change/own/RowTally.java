package dev.samovar.runtime.change.own;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.support.Futures;
import java.sql.Connection;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** How often one transaction wrote each row, as far as its sources are sure. Only its own thread adds to it. */
public final class RowTally {
    /** Counts nothing. */
    public static final RowTally NONE = new RowTally(null);

    private static final int MAX_ROWS = 10_000;

    /** Asks for the transaction's id, and files the tally under it. */
    interface Registrar {
        /** Returns false for a database that the feed doesn't follow. */
        boolean register(RowTally tally, Database database, Supplier<Connection> connection);
    }

    private final Map<List<Object>, Integer> counts = new HashMap<>();
    private final CompletableFuture<Boolean> committed = new CompletableFuture<>();
    private final @Nullable Registrar registrar;
    private int identified;
    private @Nullable Database database;
    private boolean mixed;

    RowTally(@Nullable Registrar registrar) {
        this.registrar = registrar;
    }

    public void add(String table, Object key) {
        if (registrar != null && counts.size() < MAX_ROWS) {
            counts.merge(List.of(table, key), 1, Integer::sum);
        }
    }

    /** Call it after rows of a database were added, while the transaction is open. */
    public void identify(Database written, Supplier<Connection> connection) {
        if (registrar != null && counts.size() > identified) {
            identified = counts.size();
            if (database == null) {
                database = written;
                mixed = !registrar.register(this, written, connection);
            }
            mixed |= database != written;
        }
    }

    public void ended(boolean asCommit) {
        if (registrar != null) {
            committed.complete(asCommit);
        }
    }

    CompletableFuture<Boolean> committed() {
        return committed;
    }

    /** Waits for the transaction's end, and tells whether its node has taken on the marks for these rows. */
    public boolean isMarked(Duration limit) {
        return Futures.succeeds(committed, limit) && committed.join() && !mixed;
    }

    /** Call it only once {@link #isMarked} holds. */
    public int count(String table, Object key) {
        return counts.getOrDefault(List.of(table, key), 0);
    }
}
