package dev.samovar.runtime.capture.jdbc;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.JavaHooks;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.capture.WriteHint;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.sql.Effects;
import dev.samovar.runtime.sql.QueryPlan;
import dev.samovar.runtime.sql.QueryRun;
import dev.samovar.runtime.sql.SqlDialect;
import dev.samovar.runtime.sql.SqlStatement;
import dev.samovar.runtime.sql.TableWrite;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One run of a statement, or one batch. A fault of Samovar's in it marks everything, and never fails the call. */
final class Execution {
    private static final List<RowChange> ANY_WRITE = List.of(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY));
    private static final int MAX_HELD = 100_000;

    private final ConnectionWork connection;
    private List<RowChange> fromEvents = new ArrayList<>(1);
    private List<RowChange> others = new ArrayList<>(0);
    private @Nullable String countedTable;
    private int writes;
    private boolean counted = true;
    private boolean commits;
    private boolean redefines;

    Execution(ConnectionWork connection) {
        this.connection = connection;
    }

    /**
     * Adds a statement that is about to run. Returns where a fill wants its rows, or null.
     *
     * @param asUpdate whether it is run for its effect
     */
    @Nullable
    QueryRun add(String sql, boolean asUpdate, @Nullable Object[] parameters) throws SQLException {
        WatchedDatabase.Engine engine = connection.database.engine();
        if (engine == null) {
            connection.database.ranEarly(sql);
            return null;
        }
        Observation fill = Observation.current();
        UnitOfWork work = connection.work(engine.transactions());
        try {
            SqlStatement statement = connection.database.statement(sql, connection.connection);
            // A procedure that a warmer asks for rows is taken to be a read. As a write, it would mark that warmer on
            // each of its fills.
            boolean isWrite = statement.namesWrites()
                    || (statement.isCall()
                            && (asUpdate || fill == null || !fill.spec().isKeptWarm()));
            QueryRun run = fill == null ? null : observe(fill, statement, isWrite, parameters);
            hold(statement, work, engine.transactions());
            commits |= statement.commits() && (isWrite || !statement.isCall());
            if (isWrite) {
                addWrites(statement, parameters);
            }
            if (statement.redefines() && !redefines) {
                redefines = true;
                pauseRefills(engine, work, statement);
            }
            return run;
        } catch (SamovarException refused) {
            throw refused;
        } catch (RuntimeException e) {
            connection.database.warnOnce(
                    "Samovar could not read a statement. It takes it to read and write every table.", e);
            if (fill != null) {
                fill.dontStore();
            }
            addWide(SqlStatement.mayWrite(sql) || asUpdate ? ANY_WRITE : List.of());
            return null;
        }
    }

    private @Nullable QueryRun observe(
            Observation fill, SqlStatement statement, boolean isWrite, @Nullable Object[] parameters)
            throws SQLException {
        fill.willRun(statement, isWrite);
        fill.readsAsOf(connection.snapshotSince());
        if (isWrite || !statement.isQuery()) {
            fill.add(statement.effects(), true);
            return null;
        }
        QueryPlan plan = statement.plan(connection::schema);
        fill.add(statement.effects(), false);
        fill.add(plan.effects(), false);
        QueryRun run = fill.addQuery(plan, parameters.clone(), connection.tenancy);
        if (run != null && fill.isRefill() && fill.refusal(true) == null) {
            run.lookUp(connection.connection);
        }
        return run;
    }

    private void hold(SqlStatement statement, UnitOfWork work, Transactions transactions) throws SQLException {
        Effects effects = statement.effects();
        if (effects.has(Effects.Trait.LOCK) || !effects.settingsSet().isEmpty()) {
            if (connection.isInJta()
                    || connection.connection.getAutoCommit()
                    || effects.has(Effects.Trait.SETS_SESSION)) {
                connection.holds(transactions);
            } else {
                work.soil();
            }
        }
    }

    private void addWrites(SqlStatement statement, @Nullable Object[] parameters) {
        WriteHint hint = CallerThread.current().hint();
        writes++;
        counted &= statement.isCounted();
        for (TableWrite write : statement.writes()) {
            countedTable =
                    countedTable == null || countedTable.equals(write.table().name())
                            ? write.table().name()
                            : "";
            for (RowChange change : write.changes(parameters, connection.tenancy)) {
                add(change, write.rewritten(), hint);
                others.addAll(write.consequences(change));
            }
        }
        statement
                .wideWrites()
                .forEach(change -> add(change, Set.of(), statement.wideWrites().size() == 1 ? hint : null));
        if (statement.isCall() && hint != null && !hint.declaredTables().isEmpty()) {
            others.addAll(SqlStatement.writesOf(hint.declaredTables(), connection.schema()));
        } else if (statement.isCall()) {
            others.addAll(ANY_WRITE);
            connection.database.warnOnce(
                    "A statement, such as a procedure call, doesn't say which tables it writes, so Samovar marks every value stale"
                            + " after it. To narrow that, run it as a native query with addSynchronizedEntityClass or addSynchronizedQuerySpace.",
                    null);
        }
        if (fromEvents.size() + others.size() > MAX_HELD) {
            others.addAll(fromEvents);
            others = Commit.widened(others);
            fromEvents = new ArrayList<>();
        }
    }

    private void add(RowChange change, Set<String> rewritten, @Nullable WriteHint hint) {
        List<RowChange> refined = hint == null ? null : hint.refine(change, rewritten);
        if (refined == null) {
            others.add(change);
        } else {
            fromEvents.addAll(refined);
        }
    }

    /** Adds a write through a query's result. It may be of any row in the tables that the query names. */
    void addRowOf(String query) {
        WatchedDatabase.Engine engine = connection.database.engine();
        Observation fill = Observation.current();
        if (engine != null) {
            SqlStatement statement = connection.database.statement(query, connection.connection);
            if (fill != null) {
                fill.willRun(statement, true);
            }
            addWide(statement.writesOfNamedTables(connection.schema()));
        }
    }

    private void addWide(List<RowChange> changes) {
        others.addAll(changes);
        writes += changes.size();
        counted &= changes.isEmpty();
    }

    /** DDL locks one table after another, and so does a fill, in another order. So no refill runs until the transaction's end. */
    private static void pauseRefills(WatchedDatabase.Engine engine, UnitOfWork work, SqlStatement statement) {
        Runnable resume = statement.wideWrites().isEmpty()
                ? () -> {}
                : engine.pauseRefills().get();
        work.atEnd(committed -> {
            engine.forgetSchemas().run();
            resume.run();
        });
    }

    /** Runs the driver's call. A statement that failed may have written something, and unless the database refused it, may yet commit. */
    <T> T run(DriverCall<T> call, Statement statement) throws SQLException {
        long rows = -1;
        boolean answered = true;
        try {
            T result = call.run();
            rows = writes == 0 ? 0 : rowsOf(result, statement);
            return result;
        } catch (SQLException e) {
            JavaHooks.fallback(null, "execute", null);
            answered = String.valueOf(e.getSQLState()).matches("[24].*");
            throw e;
        } finally {
            if (writes > 0 || commits) {
                end(rows, answered);
            }
        }
    }

    /** Negative if it isn't known. */
    private long rowsOf(Object result, Statement statement) throws SQLException {
        long[] counts = result instanceof int[] small
                ? Arrays.stream(small).asLongStream().toArray()
                : result instanceof long[] large ? large : null;
        if (counts != null) {
            return Arrays.stream(counts).anyMatch(count -> count < 0)
                    ? -1
                    : Arrays.stream(counts).sum();
        }
        return result instanceof Number count
                ? count.longValue()
                : Boolean.FALSE.equals(result) && connection.database.dialect() != SqlDialect.UNTESTED
                        ? statement.getUpdateCount()
                        : -1;
    }

    private void end(long rows, boolean answered) throws SQLException {
        WatchedDatabase.Engine engine = requireNonNull(connection.database.engine());
        UnitOfWork work = connection.work(engine.transactions());
        // A write that found no row may still have locked a gap.
        work.soil();
        if (rows != 0 || !counted) {
            fromEvents.forEach(change -> work.add(change, true));
            others.forEach(change -> work.add(change, false));
        }
        if (countedTable != null && !countedTable.isEmpty() && connection.database.dialect() == SqlDialect.POSTGRESQL) {
            work.count(countedTable, rows < 0 ? writes : rows);
        }
        if (redefines) {
            engine.forgetSchemas().run();
        }
        if (commits) {
            work.survivesRollback();
        }
        connection.wrote(answered);
    }
}
