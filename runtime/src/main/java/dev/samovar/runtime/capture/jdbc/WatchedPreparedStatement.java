package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.sql.SqlStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Arrays;
import java.util.Calendar;
import java.util.Date;
import org.jspecify.annotations.Nullable;

/** Stands for a prepared statement or a call. It keeps the parameters, since they tell which rows are read or written. */
public abstract class WatchedPreparedStatement extends WatchedStatement implements PreparedStatement {
    private static final int MAX_BYTES = 64;

    private final PreparedStatement target;
    private final String sql;
    private @Nullable Object[] parameters = {};

    protected WatchedPreparedStatement(
            PreparedStatement target, Connection connection, ConnectionWork work, String sql) {
        super(target, connection, work);
        this.target = target;
        this.sql = sql;
    }

    protected final void parameterSet(int position, @Nullable Object value) {
        if (position > parameters.length) {
            int known = parameters.length;
            parameters = Arrays.copyOf(parameters, Math.max(8, position * 2));
            Arrays.fill(parameters, known, parameters.length, Values.UNKNOWN);
        }
        parameters[position - 1] = copyOf(value);
    }

    /** The application may reuse an array or a date for its next statement. */
    @SuppressWarnings("JavaUtilDate")
    private static @Nullable Object copyOf(@Nullable Object value) {
        if (value instanceof byte[] bytes) {
            return bytes.length > MAX_BYTES ? Values.UNKNOWN : bytes.clone();
        }
        if (value instanceof Date date) {
            return date.clone();
        }
        return value instanceof Object[] items ? items.clone() : value;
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

    /** In another zone it may be another day. */
    @Override
    public void setDate(int position, java.sql.@Nullable Date date, Calendar zone) throws SQLException {
        target.setDate(position, date, zone);
        parameterSet(position, date == null ? null : Instant.ofEpochMilli(date.getTime()));
    }

    /** Hibernate loads several rows by an array of their ids. Only a fill needs its items. */
    @Override
    public void setArray(int position, java.sql.@Nullable Array array) throws SQLException {
        target.setArray(position, array);
        parameterSet(position, array == null ? null : Observation.current() == null ? Values.UNKNOWN : itemsOf(array));
    }

    private static Object itemsOf(java.sql.Array array) {
        try {
            return array.getArray();
        } catch (SQLException e) {
            return Values.UNKNOWN;
        }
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
        addToBatch(sql, parameters);
    }

    /** Outside a fill, a query has nothing to show. */
    @Override
    boolean mustBeSeen() {
        return Observation.current() != null || SqlStatement.mayWrite(sql);
    }
}
