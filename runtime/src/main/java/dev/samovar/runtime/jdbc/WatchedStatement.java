package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.reads.QueryRead;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stands for a statement. It keeps the batch, and reports each run. */
public abstract class WatchedStatement implements Statement {
    /** Each text of a batch may need a query for its old rows. */
    private static final int MAX_TRACED_TEXTS = 100;

    private final Connection connection;
    private final ConnectionWork work;
    private final Statement target;
    private @Nullable List<String> batchedTexts;
    private @Nullable String lastSql;
    private @Nullable QueryRead lastRead;

    protected WatchedStatement(Statement target, Connection connection, ConnectionWork work) {
        this.work = work;
        this.target = target;
        this.connection = connection;
    }

    @Override
    public @Nullable ResultSet executeQuery(String sql) throws SQLException {
        return watched(run(sql, false, List.of(), () -> target.executeQuery(sql)));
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
        return run(sql, false, List.of(), call);
    }

    private <T> T runUpdate(String sql, DriverCall<T> call) throws SQLException {
        return run(sql, true, List.of(), call);
    }

    final <T> T run(@Nullable String sql, boolean asUpdate, List<@Nullable Object> parameters, DriverCall<T> call)
            throws SQLException {
        if (sql == null) {
            // The driver has its own error for that.
            return call.run();
        }
        Execution execution = new Execution(work);
        boolean isWrite = execution.add(sql, asUpdate, List.of(parameters));
        lastSql = sql;
        lastRead = execution.read(sql, parameters);
        long rows = Long.MAX_VALUE;
        try {
            T result = execution.run(call);
            if (result instanceof Number count) {
                rows = count.longValue();
            } else if (isWrite && Boolean.FALSE.equals(result) && execution.isOnTestedDatabase()) {
                rows = target.getUpdateCount();
            }
            return result;
        } finally {
            execution.end(rows);
        }
    }

    @Override
    public void addBatch(String sql) throws SQLException {
        target.addBatch(sql);
        batchedTexts = batchedTexts != null ? batchedTexts : new ArrayList<>();
        batchedTexts.add(sql);
    }

    @Override
    public void clearBatch() throws SQLException {
        target.clearBatch();
        forgetBatch();
    }

    void forgetBatch() {
        batchedTexts = null;
    }

    @Override
    public int[] executeBatch() throws SQLException {
        return runBatch(target::executeBatch);
    }

    @Override
    public long[] executeLargeBatch() throws SQLException {
        return runBatch(target::executeLargeBatch);
    }

    /** Adds the batch's runs of the prepared text, and tells whether there are any. */
    boolean addPreparedRuns(Execution execution) throws SQLException {
        return false;
    }

    private <T> T runBatch(DriverCall<T> call) throws SQLException {
        Execution execution = new Execution(work);
        boolean byText = !addPreparedRuns(execution);
        List<String> texts = batchedTexts != null ? batchedTexts : List.of();
        for (String sql : texts) {
            execution.add(sql, true, texts.size() > MAX_TRACED_TEXTS ? List.of() : List.of(List.of()));
        }
        forgetBatch();
        long[] counts = null;
        try {
            T result = execution.run(call);
            counts = result instanceof int[] small
                    ? Arrays.stream(small).asLongStream().toArray()
                    : (long[]) result;
            return result;
        } finally {
            if (counts != null && byText) {
                execution.end(counts);
            } else {
                execution.end(
                        counts == null || Arrays.stream(counts).anyMatch(count -> count < 0)
                                ? Long.MAX_VALUE
                                : Arrays.stream(counts).sum());
            }
        }
    }

    @Override
    public @Nullable ResultSet getResultSet() throws SQLException {
        return watched(target.getResultSet());
    }

    /** Most results go unwrapped, so that reading their rows costs nothing more. */
    final @Nullable ResultSet watched(@Nullable ResultSet rows) throws SQLException {
        if (rows != null
                && lastSql != null
                && (lastRead != null || target.getResultSetConcurrency() == ResultSet.CONCUR_UPDATABLE)) {
            return work.pool.wrappers.results(rows, this, work, lastSql, lastRead);
        }
        return rows;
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
