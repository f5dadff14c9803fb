package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.reads.QueryRead;
import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Stands for a result that is updatable, or whose keys a fill may go on from. */
final class WatchedResults extends Forwarder<ResultSet> {
    private final Object statement;
    private final String sql;
    private final @Nullable QueryRead read;
    private final ConnectionWork work;

    WatchedResults(ResultSet target, Object statement, String sql, @Nullable QueryRead read, ConnectionWork work) {
        super(target);
        this.statement = statement;
        this.sql = sql;
        this.read = read;
        this.work = work;
    }

    @Override
    @Nullable
    Object call(Object proxy, Method method, Object[] arguments) throws Throwable {
        switch (method.getName()) {
            case "insertRow", "updateRow", "deleteRow" -> {
                Execution execution = new Execution(work);
                execution.addRowOf(sql);
                try {
                    return execution.run(this, method, arguments);
                } finally {
                    execution.end(Long.MAX_VALUE);
                }
            }
            case "next" -> {
                Object more = forward(method, arguments);
                if (read != null && Boolean.TRUE.equals(more)) {
                    read.addRow(this::value);
                }
                return more;
            }
            case "getStatement" -> {
                return statement;
            }
            default -> {
                return forward(method, arguments);
            }
        }
    }

    /** Without the key, later queries count for their whole tables. */
    private @Nullable Object value(int position) {
        try {
            return target.getObject(position + 1);
        } catch (SQLException e) {
            return null;
        }
    }
}
