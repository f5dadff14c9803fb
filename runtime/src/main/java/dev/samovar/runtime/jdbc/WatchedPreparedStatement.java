package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.sql.WriteAnalyzer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stands for a prepared statement or a call. It keeps the parameters, since they may name the rows. */
public abstract class WatchedPreparedStatement extends WatchedStatement implements PreparedStatement {
    /** A longer batch counts for its whole tables. */
    private static final int MAX_BATCH = 10_000;

    /** A longer value is no key, and a batch must not keep it. */
    private static final int MAX_VALUE_LENGTH = 1000;

    private final PreparedStatement target;
    private final String sql;
    private final List<@Nullable Object> parameters = new ArrayList<>(4);
    private @Nullable List<List<@Nullable Object>> batch;

    protected WatchedPreparedStatement(
            PreparedStatement target, Connection connection, ConnectionWork work, String sql) {
        super(target, connection, work);
        this.target = target;
        this.sql = sql;
    }

    protected final void parameterSet(int position, @Nullable Object value) {
        while (parameters.size() < position) {
            parameters.add(ReadRecorder.UNKNOWN_VALUE);
        }
        boolean isLong = (value instanceof String text && text.length() > MAX_VALUE_LENGTH)
                || (value instanceof byte[] bytes && bytes.length > MAX_VALUE_LENGTH);
        parameters.set(
                position - 1,
                isLong ? ReadRecorder.UNKNOWN_VALUE : value instanceof byte[] bytes ? bytes.clone() : value);
    }

    @Override
    public void setNull(int position, int type) throws SQLException {
        target.setNull(position, type);
        parameterSet(position, null);
    }

    @Override
    public void setNull(int position, int type, String typeName) throws SQLException {
        target.setNull(position, type, typeName);
        parameterSet(position, null);
    }

    @Override
    public void clearParameters() throws SQLException {
        target.clearParameters();
        parameters.clear();
    }

    @Override
    public @Nullable ResultSet executeQuery() throws SQLException {
        return watched(run(sql, false, parameters, target::executeQuery));
    }

    @Override
    public boolean execute() throws SQLException {
        return run(sql, false, parameters, target::execute);
    }

    @Override
    public int executeUpdate() throws SQLException {
        return run(sql, true, parameters, target::executeUpdate);
    }

    @Override
    public long executeLargeUpdate() throws SQLException {
        return run(sql, true, parameters, target::executeLargeUpdate);
    }

    @Override
    public void addBatch() throws SQLException {
        target.addBatch();
        batch = batch != null ? batch : new ArrayList<>();
        if (batch.size() <= MAX_BATCH) {
            batch.add(new ArrayList<>(parameters));
        }
    }

    @Override
    boolean addPreparedRuns(Execution execution) throws SQLException {
        if (batch == null) {
            return false;
        }
        execution.add(sql, true, batch.size() > MAX_BATCH ? List.of() : batch);
        return true;
    }

    @Override
    void forgetBatch() {
        super.forgetBatch();
        batch = null;
    }

    /** Outside a fill, a query has nothing to show. */
    @Override
    boolean mustBeSeen() {
        return ReadRecorder.current() != null || WriteAnalyzer.mayWrite(sql);
    }
}
