package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.reads.QueryRead;
import io.agroal.api.AgroalDataSource;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * Makes the objects that stand for the pool's. The build implements it, with a subclass of each result type that forwards every other
 * method of the first parameter's type. Such a method passes its result through the class's {@code watched}, if there is one for that type.
 * A setter of a numbered parameter then calls {@code parameterSet}.
 */
public interface Wrappers {
    WatchedDataSource dataSource(AgroalDataSource target, PoolState pool);

    WatchedConnection connection(Connection target, PoolState pool);

    WatchedStatement statement(Statement target, WatchedConnection connection);

    WatchedPreparedStatement prepared(PreparedStatement target, WatchedConnection connection, String sql);

    /** The result is a {@code CallableStatement} too. */
    WatchedPreparedStatement callable(CallableStatement target, WatchedConnection connection, String sql);

    WatchedResults results(ResultSet target, WatchedStatement statement, String sql, @Nullable QueryRead read);
}
