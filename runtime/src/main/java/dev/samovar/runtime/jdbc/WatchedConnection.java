package dev.samovar.runtime.jdbc;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Stands for a pooled connection. It watches the statements that are made from it, and the ends of its local transactions. */
public final class WatchedConnection extends Forwarder<Connection> {
    private final ConnectionWork work;

    private WatchedConnection(Connection target, PoolState pool) {
        super(target);
        this.work = new ConnectionWork(target, pool);
    }

    static Connection of(Connection pooled, PoolState pool) {
        return new WatchedConnection(pooled, pool).as(Connection.class);
    }

    /** For Samovar's own queries, and for Hibernate's statements, which its listeners have seen already. The build adds those calls. */
    public static Connection unwatched(Connection connection) {
        WatchedConnection watched = behind(connection, WatchedConnection.class);
        return watched == null ? connection : watched.target;
    }

    @Override
    @Nullable
    Object call(Object proxy, Method method, Object[] arguments) throws Throwable {
        switch (method.getName()) {
            case "createStatement", "prepareStatement", "prepareCall" -> {
                String sql = arguments.length > 0 && arguments[0] instanceof String text ? text : null;
                return new WatchedStatement((Statement) requireNonNull(forward(method, arguments)), sql, proxy, work)
                        .as(method.getReturnType());
            }
            case "commit" -> {
                return commit(method, arguments);
            }
            case "setAutoCommit" -> {
                return (Boolean) arguments[0] ? commit(method, arguments) : forward(method, arguments);
            }
            case "rollback" -> {
                forward(method, arguments);
                if (arguments.length == 0) {
                    work.rolledBack();
                }
                return null;
            }
            case "close", "abort" -> {
                try {
                    return forward(method, arguments);
                } finally {
                    work.closed();
                }
            }
            case "unwrap" -> {
                Object inner = forward(method, arguments);
                work.unwrapped();
                return inner;
            }
            default -> {
                return forward(method, arguments);
            }
        }
    }

    private @Nullable Object commit(Method method, Object[] arguments) throws Throwable {
        boolean certain = false;
        try {
            forward(method, arguments);
            certain = true;
            return null;
        } finally {
            work.committed(certain);
        }
    }
}
