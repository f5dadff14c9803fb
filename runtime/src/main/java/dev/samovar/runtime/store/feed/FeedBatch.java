package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Table;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/** Gathers the feed's transactions into one commit, whose size is bounded, and publishes it once they are all visible. */
final class FeedBatch implements PgOutput.Listener {
    private static final int MAX_TRANSACTIONS = 256;

    private final FeedContext context;
    private final CatalogWatch catalog;
    private final Connection connection;
    private final List<Integer> transactions = new ArrayList<>();
    private List<RowChange> changes = new ArrayList<>();
    private boolean inTransaction;

    FeedBatch(FeedContext context, CatalogWatch catalog, Connection connection) {
        this.context = context;
        this.catalog = catalog;
        this.connection = connection;
    }

    boolean inTransaction() {
        return inTransaction;
    }

    boolean isFull() {
        return transactions.size() >= MAX_TRANSACTIONS;
    }

    @Override
    public void begin(int transaction) {
        inTransaction = true;
        transactions.add(transaction);
    }

    @Override
    public void row(RowEvent event) throws SQLException, FeedProblem {
        CatalogTable table = known(event.table());
        Publication tables = catalog.latest();
        Table written = tableOf(table);
        boolean whole = tables.sendsOldRows(table);
        boolean keyIsIdentity = tables.withDescendants(table)
                .allMatch(each ->
                        each.isPartitioned() || each.full() || each.identity().containsAll(written.primaryKey()));
        for (RowChange change : event.changes(written, whole, keyIsIdentity)) {
            if (!context.ownWrites().take(change, event.knowsColumns(whole))) {
                add(change);
            }
        }
    }

    private Table tableOf(CatalogTable table) {
        return context.database().schema(() -> connection).table(SqlNames.schemaOf(table.sqlName()), table.name());
    }

    /** Without its name, a dropped table may have been any. */
    private CatalogTable known(long oid) throws SQLException, FeedProblem {
        CatalogTable table = catalog.table(oid);
        if (table == null) {
            throw new CatalogWatch.SchemaChanged();
        }
        return table;
    }

    private void add(RowChange change) {
        changes.add(change);
        if (changes.size() > context.maxChanges()) {
            changes = Commit.widened(changes);
        }
    }

    @Override
    public void truncate(long oid) throws SQLException, FeedProblem {
        add(RowChange.of(tableOf(known(oid)).name(), RowChange.Kind.ANY));
    }

    @Override
    public void commit() {
        inTransaction = false;
    }

    /**
     * Call it between transactions.
     *
     * @param since where the log stood before any of them had committed
     */
    void publish(long since, Duration patience) throws SQLException {
        if (!changes.isEmpty()) {
            awaitVisible(patience);
            context.publish(since, changes);
            changes = new ArrayList<>();
        }
        transactions.clear();
    }

    /** An event can arrive before other connections see its commit, and a refill would then read the old rows. */
    private void awaitVisible(Duration patience) throws SQLException {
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
