package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * The life of one slot. For each heartbeat it notes the time, and asks where the log ends. Once it has marked everything up to that
 * position, it has caught up with that time.
 */
final class FeedSession {
    private static final long IDLE_PAUSE = TimeUnit.MILLISECONDS.toNanos(2);
    private static final long ASK_AGAIN = TimeUnit.MILLISECONDS.toNanos(10);

    /** What the session's owner hears and decides. */
    interface Owner {
        boolean isStopping();

        /** Whether someone waits for a heartbeat that is later than this time. */
        boolean wantsBeatAfter(long nanos);

        /** Returns false to end the session. */
        boolean caughtUp(long asOf, Coverage coverage);

        void advise(List<String> lines);
    }

    private final FeedContext context;
    private final FeedConnections connections;
    private final Owner owner;
    private final String slot = "samovar_" + UUID.randomUUID().toString().replace("-", "");
    private final Connection queries;
    private final CatalogWatch catalog;
    private final FeedDriver.Stream stream;
    private final FeedBatch batch;
    private long position;
    private long progressedAt;
    private long askedAt;
    private long beatAt = System.nanoTime();
    private long beatPosition;
    private long logAtBeat;
    /** Where the log stood at the last moment that the feed has caught up with. */
    private long since;

    private boolean beating;
    private boolean nudged;

    FeedSession(FeedContext context, FeedConnections connections, Owner owner) throws SQLException, FeedProblem {
        this.context = context;
        this.connections = connections;
        this.owner = owner;
        this.queries = connections.forQueries();
        this.catalog = new CatalogWatch(context, queries, owner::advise);
        this.stream = connections.stream(slot);
        this.batch = new FeedBatch(context, catalog, queries);
    }

    void run() throws SQLException, FeedProblem {
        context.ownWrites().follow(true);
        markForGap();
        PgOutput decoder = new PgOutput(batch);
        beginBeat();
        while (!owner.isStopping()) {
            ByteBuffer message = stream.next();
            if (message != null) {
                decoder.decode(message);
                progressedAt = System.nanoTime();
            }
            if (!batch.inTransaction() && (message == null || batch.isFull())) {
                publish();
            }
            if (!beat()) {
                return;
            }
            if (message == null) {
                LockSupport.parkNanos(IDLE_PAUSE);
            }
        }
    }

    /** The slot exists, so each later commit will arrive. Any earlier one may have been missed. */
    private void markForGap() {
        context.database().forgetSchema();
        context.publish(Commit.NOW, List.of(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY)));
        since = context.log().position();
    }

    private void publish() throws SQLException {
        batch.publish(since, connections.patience());
        if (stream.position() > position) {
            position = stream.position();
            progressedAt = System.nanoTime();
        }
    }

    private void beginBeat() throws SQLException {
        boolean awaited = position == 0 || owner.wantsBeatAfter(beatAt);
        logAtBeat = context.log().position();
        beatAt = System.nanoTime();
        progressedAt = beatAt;
        beating = true;
        nudged = false;
        // Finding the slot proves that both connections lead to one server.
        try (PreparedStatement query = queries.prepareStatement(
                "select pg_current_wal_flush_lsn() - '0/0', pg_current_wal_insert_lsn() - '0/0' from pg_replication_slots where slot_name = ?")) {
            query.setString(1, slot);
            try (ResultSet row = query.executeQuery()) {
                if (!row.next()) {
                    throw new SQLException("its slot is gone");
                }
                // With synchronous_commit off, a commit that has returned may not be flushed yet.
                beatPosition = row.getLong(awaited ? 2 : 1);
                if (beatPosition > row.getLong(1)) {
                    nudge();
                }
            }
        }
        acknowledge();
    }

    private void acknowledge() throws SQLException {
        askedAt = System.nanoTime();
        stream.acknowledge(position);
    }

    private boolean beat() throws SQLException, FeedProblem {
        long now = System.nanoTime();
        long heartbeat = context.config().heartbeat().toNanos();
        if (!beating) {
            if (now - beatAt >= heartbeat || owner.wantsBeatAfter(beatAt) || catalog.isBehindFills()) {
                beginBeat();
            }
        } else if (position >= beatPosition) {
            beating = false;
            since = logAtBeat;
            context.ownWrites().forgetBefore(beatAt - heartbeat);
            return owner.caughtUp(beatAt, catalog.coverage());
        } else if (now - progressedAt > connections.patience().toNanos()) {
            throw new SQLException(
                    "the server has sent nothing for " + connections.patience().toMillis() + " ms");
        } else if (!nudged && now - progressedAt > heartbeat / 2) {
            nudge();
        } else if (now - askedAt > ASK_AGAIN) {
            acknowledge();
        }
        return true;
    }

    /** An empty commit has the log flushed up to it. Otherwise its end may stay unflushed, or be half a record, for a long time. */
    private void nudge() throws SQLException {
        nudged = true;
        try (Statement statement = queries.createStatement()) {
            statement.execute("select txid_current()");
        }
    }
}
