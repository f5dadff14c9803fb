package dev.samovar.runtime.capture.jdbc;

import dev.samovar.runtime.sql.QueryRun;
import io.agroal.api.AgroalDataSource;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * Makes the objects that stand for the pool's. The build implements it, with subclasses of the {@code Watched} classes that forward every
 * other method to the target. Such a method passes its result through the class's {@code watched}, if there is one for that type. A setter
 * of a numbered parameter then calls {@code parameterSet}.
 */
public interface Wrappers {
    AgroalDataSource dataSource(AgroalDataSource target, WatchedDatabase database);

    Connection connection(Connection target, ConnectionWork work);

    Statement statement(Statement target, Connection connection, ConnectionWork work);

    PreparedStatement prepared(PreparedStatement target, Connection connection, ConnectionWork work, String sql);

    CallableStatement callable(CallableStatement target, Connection connection, ConnectionWork work, String sql);

    ResultSet results(ResultSet target, Statement statement, ConnectionWork work, String sql, @Nullable QueryRun read);
}
