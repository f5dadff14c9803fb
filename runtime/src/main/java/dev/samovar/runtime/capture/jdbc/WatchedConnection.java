package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.sql.QueryRun;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Executor;

/** Stands for a pooled connection. It watches the statements that are made from it, and the ends of its local transactions. */
public abstract class WatchedConnection implements Connection {
    private final ConnectionWork work;
    private final Connection target;

    protected WatchedConnection(Connection target, ConnectionWork work) {
        this.target = target;
        this.work = work;
    }

    /** For Samovar's own queries. */
    public static Connection unwatched(Connection connection) {
        return connection instanceof WatchedConnection watched ? watched.target : connection;
    }

    /** For Hibernate's statements, which are watched even where the application has a pool of its own. */
    public static Connection watch(Connection connection, WatchedDatabase database, QueryRun.Tenancy tenancy) {
        WatchedConnection watched = connection instanceof WatchedConnection already
                ? already
                : (WatchedConnection)
                        database.wrappers.connection(connection, new ConnectionWork(connection, database, false));
        watched.work.tenancy = tenancy;
        return watched;
    }

    @Override
    public void setSchema(String schema) throws SQLException {
        target.setSchema(schema);
        work.setsSchema();
    }

    @Override
    public void setCatalog(String catalog) throws SQLException {
        target.setCatalog(catalog);
        work.setsSchema();
    }

    @Override
    public void setTransactionIsolation(int level) throws SQLException {
        target.setTransactionIsolation(level);
        work.setsIsolation(level);
    }

    protected final Statement watched(Statement statement) {
        return work.database.wrappers.statement(statement, this, work);
    }

    private PreparedStatement prepared(PreparedStatement statement, String sql) {
        return work.database.wrappers.prepared(statement, this, work, sql);
    }

    private CallableStatement callable(CallableStatement statement, String sql) {
        return work.database.wrappers.callable(statement, this, work, sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql) throws SQLException {
        return prepared(target.prepareStatement(sql), sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql, int type, int concurrency) throws SQLException {
        return prepared(target.prepareStatement(sql, type, concurrency), sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
            throws SQLException {
        return prepared(target.prepareStatement(sql, type, concurrency, holdability), sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql, int keys) throws SQLException {
        return prepared(target.prepareStatement(sql, keys), sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql, int[] columns) throws SQLException {
        return prepared(target.prepareStatement(sql, columns), sql);
    }

    @Override
    public PreparedStatement prepareStatement(String sql, String[] columns) throws SQLException {
        return prepared(target.prepareStatement(sql, columns), sql);
    }

    @Override
    public CallableStatement prepareCall(String sql) throws SQLException {
        return callable(target.prepareCall(sql), sql);
    }

    @Override
    public CallableStatement prepareCall(String sql, int type, int concurrency) throws SQLException {
        return callable(target.prepareCall(sql, type, concurrency), sql);
    }

    @Override
    public CallableStatement prepareCall(String sql, int type, int concurrency, int holdability) throws SQLException {
        return callable(target.prepareCall(sql, type, concurrency, holdability), sql);
    }

    @Override
    public void commit() throws SQLException {
        boolean certain = false;
        try {
            target.commit();
            certain = true;
        } finally {
            work.ended(true, certain);
        }
    }

    /** Switching it on commits. */
    @Override
    public void setAutoCommit(boolean on) throws SQLException {
        boolean certain = false;
        try {
            target.setAutoCommit(on);
            certain = true;
        } finally {
            if (on) {
                work.ended(true, certain);
            }
        }
    }

    @Override
    public void rollback() throws SQLException {
        target.rollback();
        work.ended(false, true);
    }

    @Override
    public void close() throws SQLException {
        try {
            target.close();
        } finally {
            work.closed();
        }
    }

    @Override
    public void abort(Executor executor) throws SQLException {
        try {
            target.abort(executor);
        } finally {
            work.closed();
        }
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        T inner = target.unwrap(type);
        work.unwrapped();
        return inner;
    }
}
