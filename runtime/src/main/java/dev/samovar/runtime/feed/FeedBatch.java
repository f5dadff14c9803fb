package dev.samovar.runtime.feed;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.own.RowTally;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.feed.setup.Catalog;
import dev.samovar.runtime.feed.setup.CatalogTable;
import dev.samovar.runtime.feed.setup.FeedProblem;
import dev.samovar.runtime.support.Futures;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gathers the feed's transactions into one change set, whose size is bounded, and publishes it once they are all visible. */
final class FeedBatch implements PgOutput.Listener {
    private static final int MAX_TRANSACTIONS = 256;
    private static final int MAX_HELD_ROWS = 10_000;
    private static final Duration OWN_COMMIT_WAIT = Duration.ofSeconds(1);

    private final FeedContext context;
    private final CatalogWatch catalog;
    private final RowEvents events;
    private final List<Integer> transactions = new ArrayList<>();

    /** The rows of one of this node's transactions, until its commit shows how often each was written. */
    private final Map<List<Object>, List<RowChange>> held = new HashMap<>();

    private int heldRows;
    private @Nullable RowTally own;
    private @Nullable ChangeSet changes;
    private boolean inTransaction;

    FeedBatch(FeedContext context, CatalogWatch catalog) {
        this.context = context;
        this.catalog = catalog;
        this.events = new RowEvents(context.schemas());
    }

    boolean inTransaction() {
        return inTransaction;
    }

    boolean isFull() {
        return transactions.size() >= MAX_TRANSACTIONS;
    }

    private ChangeSet changes() {
        changes = changes != null ? changes : context.changeSets().get();
        return changes;
    }

    @Override
    public void begin(int transaction) {
        inTransaction = true;
        transactions.add(transaction);
        own = context.ownCommits().take(transaction);
    }

    @Override
    public void row(RowEvent event) throws SQLException, FeedProblem {
        CatalogTable table = known(event.table());
        Catalog tables = catalog.latest();
        boolean mayBeMarked = own != null && tables.withDescendants(table).noneMatch(CatalogTable::rewritesRows);
        for (CatalogTable holder : tables.withAncestors(table).toList()) {
            List<RowChange> found = events.changes(
                    event, holder.name(), tables.sendsOldRows(table), changes().index());
            changes().wrote(Set.of(holder.name()), event.after() == null);
            if (found.isEmpty() && own != null && changes().index().tables().contains(holder.name())) {
                // An update that changed nothing may be the write that its node has counted.
                stopSkipping();
            }
            found.forEach(change -> add(change, mayBeMarked));
            changes().addHistoryOf(events.databaseOf(holder.name()), holder.name());
        }
        if (table.isPartitioned()) {
            addAnyRows(tables.withDescendants(table)
                    .skip(1)
                    .filter(partition -> changes().index().tables().contains(partition.name())));
        }
    }

    /** Without its name, a dropped table may have been any. */
    private CatalogTable known(long oid) throws SQLException, FeedProblem {
        CatalogTable table = catalog.table(oid);
        if (table == null) {
            throw new CatalogWatch.SchemaChanged();
        }
        return table;
    }

    private void add(RowChange change, boolean mayBeMarked) {
        Object key = change.key();
        if (mayBeMarked && own != null && key != null) {
            held.computeIfAbsent(List.of(change.table(), key), absent -> new ArrayList<>(1))
                    .add(change);
            if (++heldRows > MAX_HELD_ROWS) {
                stopSkipping();
            }
        } else {
            changes().add(change);
        }
    }

    @Override
    public void truncate(long oid) throws SQLException, FeedProblem {
        CatalogTable table = known(oid);
        addAnyRows(Stream.concat(
                catalog.latest().withAncestors(table), catalog.latest().withDescendants(table)));
    }

    private void stopSkipping() {
        own = null;
        releaseHeld(null);
    }

    private void addAnyRows(Stream<CatalogTable> tables) {
        tables.forEach(table -> changes().add(events.anyRow(table.name(), RowChange.Operation.ANY)));
    }

    @Override
    public void commit() {
        releaseHeld(own != null && !held.isEmpty() && own.isMarked(OWN_COMMIT_WAIT) ? own : null);
        inTransaction = false;
    }

    /** A row that was written more often than its node knows was also written by a trigger or a function. */
    private void releaseHeld(@Nullable RowTally marked) {
        held.forEach((row, writes) -> {
            if (marked == null || writes.size() > marked.count((String) row.get(0), row.get(1))) {
                writes.forEach(changes()::add);
            }
        });
        held.clear();
        heldRows = 0;
    }

    /** Call it between transactions. It returns when their marks are stored, or kept for later. */
    void publish(Connection connection, Duration patience) throws SQLException {
        if (changes != null) {
            awaitVisible(connection, patience);
            Futures.await(context.invalidator().publish(changes));
            changes = null;
        }
        transactions.clear();
    }

    /** An event can arrive before other connections see its commit, and a refill would then read the old rows. */
    private void awaitVisible(Connection connection, Duration patience) throws SQLException {
        long deadline = System.nanoTime() + patience.toNanos();
        while (true) {
            try (PreparedStatement query = connection.prepareStatement("select pg_current_snapshot()::text");
                    ResultSet row = query.executeQuery()) {
                row.next();
                transactions.removeIf(visibleIn(row.getString(1)));
            }
            if (transactions.isEmpty()) {
                return;
            }
            if (System.nanoTime() - deadline > 0) {
                throw new SQLException("a commit has stayed invisible, as it does while a synchronous standby is away");
            }
            LockSupport.parkNanos(200_000);
        }
    }

    /**
     * The feed's ids lack the epoch, so only the low halves are compared, as on a circle.
     *
     * @param snapshot in the form {@code xmin:xmax:running,running}
     */
    static Predicate<Integer> visibleIn(String snapshot) {
        List<Integer> ids = Arrays.stream(snapshot.split("[:,]"))
                .map(id -> (int) Long.parseLong(id))
                .toList();
        return transaction ->
                transaction - ids.get(1) < 0 && !ids.subList(2, ids.size()).contains(transaction);
    }
}
