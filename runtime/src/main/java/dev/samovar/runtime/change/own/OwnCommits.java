package dev.samovar.runtime.change.own;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.support.Futures;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** This node's transactions that the feed has yet to pass, by their PostgreSQL id. */
public final class OwnCommits {
    private static final Logger LOG = Logger.getLogger(OwnCommits.class);
    private static final int MAX_REMEMBERED = 10_000;

    private final Map<Integer, RowTally> byId = new ConcurrentHashMap<>();
    private volatile Set<Database> followed = Set.of();

    /** Says which databases this node's feed reads now, and forgets the transactions so far. */
    public void follow(Set<Database> databases) {
        followed = databases;
        byId.clear();
    }

    public RowTally newTally() {
        return followed.isEmpty() ? RowTally.NONE : new RowTally(this::register);
    }

    private boolean register(RowTally tally, Database database, Supplier<Connection> connection) {
        if (!followed.contains(database)) {
            return false;
        }
        if (byId.size() >= MAX_REMEMBERED) {
            byId.clear();
        }
        try (PreparedStatement query = connection.get().prepareStatement("select txid_current()");
                ResultSet row = query.executeQuery()) {
            row.next();
            // The feed gives only the low half.
            int id = (int) row.getLong(1);
            byId.put(id, tally);
            Futures.then(tally.committed(), (committed, never) -> {
                if (!committed) {
                    byId.remove(id);
                }
            });
            return true;
        } catch (SQLException | RuntimeException e) {
            LOG.debug("A transaction's id is unknown, so the feed will mark its rows again", e);
            return false;
        }
    }

    /** Null for another writer's transaction. */
    public @Nullable RowTally take(int id) {
        return byId.remove(id);
    }
}
