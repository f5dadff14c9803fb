package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.sql.QueryRun;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Stands for a statement. It keeps the batch, and reports each run. */
public abstract class WatchedStatement implements Statement {
    private static final Object[] NO_PARAMETERS = {};

    private final Connection connection;
    private final ConnectionWork work;
    private final Statement target;
    private @Nullable Execution batch;
    private @Nullable String lastSql;
    private @Nullable QueryRun lastRead;

    protected WatchedStatement(Statement target, Connection connection, ConnectionWork work) {
        this.work = work;
        this.target = target;
        this.connection = connection;
    }

    @Override
    public @Nullable ResultSet executeQuery(String sql) throws SQLException {
        return watched(run(sql, false, NO_PARAMETERS, () -> target.executeQuery(sql)));
    }

    @Override
    public boolean execute(String sql) throws SQLException {
        return runAny(sql, () -> target.execute(sql));
    }

    @Override
    public boolean execute(String sql, int keys) throws SQLException {
        return runAny(sql, () -> target.execute(sql, keys));
    }

    @Override
    public boolean execute(String sql, int[] columns) throws SQLException {
        return runAny(sql, () -> target.execute(sql, columns));
    }

    @Override
    public boolean execute(String sql, String[] columns) throws SQLException {
        return runAny(sql, () -> target.execute(sql, columns));
    }

    @Override
    public int executeUpdate(String sql) throws SQLException {
        return runUpdate(sql, () -> target.executeUpdate(sql));
    }

    @Override
    public int executeUpdate(String sql, int keys) throws SQLException {
        return runUpdate(sql, () -> target.executeUpdate(sql, keys));
    }

    @Override
    public int executeUpdate(String sql, int[] columns) throws SQLException {
        return runUpdate(sql, () -> target.executeUpdate(sql, columns));
    }

    @Override
    public int executeUpdate(String sql, String[] columns) throws SQLException {
        return runUpdate(sql, () -> target.executeUpdate(sql, columns));
    }

    @Override
    public long executeLargeUpdate(String sql) throws SQLException {
        return runUpdate(sql, () -> target.executeLargeUpdate(sql));
    }

    @Override
    public long executeLargeUpdate(String sql, int keys) throws SQLException {
        return runUpdate(sql, () -> target.executeLargeUpdate(sql, keys));
    }

    @Override
    public long executeLargeUpdate(String sql, int[] columns) throws SQLException {
        return runUpdate(sql, () -> target.executeLargeUpdate(sql, columns));
    }

    @Override
    public long executeLargeUpdate(String sql, String[] columns) throws SQLException {
        return runUpdate(sql, () -> target.executeLargeUpdate(sql, columns));
    }

    private boolean runAny(String sql, DriverCall<Boolean> call) throws SQLException {
        return run(sql, false, NO_PARAMETERS, call);
    }

    private <T> T runUpdate(String sql, DriverCall<T> call) throws SQLException {
        return run(sql, true, NO_PARAMETERS, call);
    }

    final <T> T run(@Nullable String sql, boolean asUpdate, @Nullable Object[] parameters, DriverCall<T> call)
            throws SQLException {
        if (sql == null) {
            // The driver has its own error for that.
            return call.run();
        }
        Execution execution = new Execution(work);
        lastSql = sql;
        lastRead = execution.add(sql, asUpdate, parameters);
        return execution.run(call, target);
    }

    final void addToBatch(String sql, @Nullable Object[] parameters) throws SQLException {
        batch = batch != null ? batch : new Execution(work);
        batch.add(sql, true, parameters);
    }

    @Override
    public void addBatch(String sql) throws SQLException {
        target.addBatch(sql);
        addToBatch(sql, NO_PARAMETERS);
    }

    @Override
    public void clearBatch() throws SQLException {
        target.clearBatch();
        batch = null;
    }

    @Override
    public int[] executeBatch() throws SQLException {
        return runBatch(target::executeBatch);
    }

    @Override
    public long[] executeLargeBatch() throws SQLException {
        return runBatch(target::executeLargeBatch);
    }

    private <T> T runBatch(DriverCall<T> call) throws SQLException {
        Execution execution = batch;
        batch = null;
        return execution == null ? call.run() : execution.run(call, target);
    }

    @Override
    public @Nullable ResultSet getResultSet() throws SQLException {
        return watched(target.getResultSet());
    }

    /** Most results go unwrapped, so that reading their rows costs nothing more. */
    final @Nullable ResultSet watched(@Nullable ResultSet rows) throws SQLException {
        if (rows == null || lastSql == null) {
            return rows;
        }
        // A result that can be scrolled may show rows that next() never passes.
        QueryRun read =
                lastRead != null && target.getResultSetType() == ResultSet.TYPE_FORWARD_ONLY && lastRead.watchRows()
                        ? lastRead
                        : null;
        return read != null || target.getResultSetConcurrency() == ResultSet.CONCUR_UPDATABLE
                ? work.database.wrappers.results(rows, this, work, lastSql, read)
                : rows;
    }

    @Override
    public Connection getConnection() throws SQLException {
        // It fails if the statement is closed.
        target.getConnection();
        return connection;
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        T inner = target.unwrap(type);
        if (mustBeSeen()) {
            work.unwrapped();
        }
        return inner;
    }

    /** Whether it matters that the driver's own statement runs unseen. */
    boolean mustBeSeen() {
        return true;
    }
}
