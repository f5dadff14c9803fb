package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.sql.QueryRun;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Stands for a result that is updatable, or whose keys a fill may go on from. */
public abstract class WatchedResults implements ResultSet {
    private interface RowWrite {
        void run() throws SQLException;
    }

    private final ResultSet target;
    private final Statement statement;
    private final ConnectionWork work;
    private final String sql;
    private final @Nullable QueryRun read;

    protected WatchedResults(
            ResultSet target, Statement statement, ConnectionWork work, String sql, @Nullable QueryRun read) {
        this.target = target;
        this.statement = statement;
        this.work = work;
        this.sql = sql;
        this.read = read;
    }

    @Override
    public void insertRow() throws SQLException {
        write(target::insertRow);
    }

    @Override
    public void updateRow() throws SQLException {
        write(target::updateRow);
    }

    @Override
    public void deleteRow() throws SQLException {
        write(target::deleteRow);
    }

    private void write(RowWrite write) throws SQLException {
        Execution execution = new Execution(work);
        execution.addRowOf(sql);
        execution.run(
                () -> {
                    write.run();
                    return true;
                },
                statement);
    }

    @Override
    public boolean next() throws SQLException {
        boolean more = target.next();
        if (read != null && more) {
            read.addRow(target);
        } else if (read != null) {
            read.end(statement);
        }
        return more;
    }

    private void forgetRows() {
        if (read != null) {
            read.forgetRows();
        }
    }

    @Override
    public boolean isBeforeFirst() throws SQLException {
        forgetRows();
        return target.isBeforeFirst();
    }

    @Override
    public boolean isAfterLast() throws SQLException {
        forgetRows();
        return target.isAfterLast();
    }

    @Override
    public boolean isLast() throws SQLException {
        forgetRows();
        return target.isLast();
    }

    @Override
    public boolean previous() throws SQLException {
        forgetRows();
        return target.previous();
    }

    @Override
    public boolean first() throws SQLException {
        forgetRows();
        return target.first();
    }

    @Override
    public boolean last() throws SQLException {
        forgetRows();
        return target.last();
    }

    @Override
    public boolean absolute(int row) throws SQLException {
        forgetRows();
        return target.absolute(row);
    }

    @Override
    public boolean relative(int row) throws SQLException {
        forgetRows();
        return target.relative(row);
    }

    @Override
    public Statement getStatement() {
        return statement;
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        T inner = target.unwrap(type);
        if (target.getConcurrency() == CONCUR_UPDATABLE) {
            work.unwrapped();
        }
        return inner;
    }
}
