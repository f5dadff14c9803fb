package dev.samovar.runtime.capture.jdbc;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.sql.Schema;
import jakarta.transaction.Transaction;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Finds the work that one connection's statements belong to: a JTA transaction's, a local transaction's, or each statement's own. */
public final class ConnectionWork {
    final Connection connection;
    final WatchedDatabase database;
    QueryRun.Tenancy tenancy = QueryRun.Tenancy.NONE;

    private final @Nullable Transaction enlistedIn;

    /** False for a connection that is seen one statement at a time, so that its closing is not. */
    private final boolean seesClose;

    private @Nullable UnitOfWork work;

    /** Stands for a lock or setting that lasts until the connection is closed. */
    private @Nullable UnitOfWork held;

    private boolean unwrapped;
    private boolean changedSchema;

    ConnectionWork(Connection connection, WatchedDatabase database, boolean seesClose) {
        this.connection = connection;
        this.database = database;
        this.seesClose = seesClose;
        WatchedDatabase.Engine engine = database.engine();
        this.enlistedIn =
                engine != null && database.joinsJta ? engine.transactions().jta() : null;
    }

    /** Call it before each statement, since the first one fixes the transaction's snapshot. */
    UnitOfWork work(Transactions transactions) {
        if (work == null) {
            work = enlistedIn != null ? transactions.of(enlistedIn) : transactions.own();
        }
        // Quarkus sets the schema for a tenant, and the tenant is in the key already.
        if (changedSchema && tenancy == QueryRun.Tenancy.NONE) {
            changedSchema = false;
            changesSetting(transactions, "the schema");
        }
        return work;
    }

    boolean isInJta() {
        return enlistedIn != null;
    }

    /** Where the log stood when a local transaction began, since a fill that reads in it may see no later commit. */
    long snapshotSince() throws SQLException {
        return work == null || enlistedIn != null || connection.getAutoCommit() ? Commit.NOW : work.since();
    }

    Schema schema() {
        return database.schema(() -> connection);
    }

    void setsSchema() {
        changedSchema = true;
    }

    private void changesSetting(Transactions transactions, String which) {
        holds(transactions);
        Observation fill = Observation.current();
        if (fill != null) {
            fill.refuse(Uncached.SETTING, which);
        }
    }

    /** Says that the connection has a lock or a setting, so that its thread must read past the cache. */
    void holds(Transactions transactions) {
        if (enlistedIn != null) {
            transactions.of(enlistedIn).soil();
        } else if (seesClose && held == null) {
            held = transactions.own();
            held.soil();
        }
    }

    void setsIsolation(int level) {
        WatchedDatabase.Engine engine = database.engine();
        if (engine != null && level == Connection.TRANSACTION_SERIALIZABLE) {
            holds(engine.transactions());
        }
    }

    /** @param certain false if the statement may still be running */
    void wrote(boolean certain) throws SQLException {
        if (enlistedIn != null) {
            requireNonNull(work).publishIfUnheard();
        } else if (!seesClose || connection.isClosed() || connection.getAutoCommit()) {
            ended(true, certain);
        }
    }

    /** What is done with the driver's own connection can't be seen. It may be a bulk copy. */
    void unwrapped() {
        Observation fill = Observation.current();
        if (fill != null && fill.spec().isKeptWarm()) {
            fill.add(Read.ofTable(RowChange.ALL_TABLES, Columns.ALL));
        } else if (enlistedIn != null) {
            addUnseenWrite();
        } else {
            unwrapped = true;
        }
    }

    private void addUnseenWrite() {
        WatchedDatabase.Engine engine = database.engine();
        if (engine != null) {
            work(engine.transactions()).add(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY), false);
            database.warnOnce(
                    "The application unwraps a connection, and Samovar can't see what the driver's own one writes. So it marks every value"
                            + " stale after that. To avoid this, unwrap less often, or set quarkus.samovar.watch-jdbc=false and use the change feed.",
                    null);
        }
    }

    /** Ends a local transaction. */
    void ended(boolean committed, boolean certain) {
        if (enlistedIn == null) {
            if (unwrapped && committed) {
                addUnseenWrite();
            }
            UnitOfWork ending = work;
            work = null;
            if (ending != null && ending.isUnclean()) {
                ending.finish(committed, certain);
            }
        }
    }

    /** The pool restores auto-commit on a connection that comes back, and that commits. */
    void closed() {
        ended(true, true);
        unwrapped = false;
        if (held != null) {
            held.finish(false, true);
            held = null;
        }
    }
}
