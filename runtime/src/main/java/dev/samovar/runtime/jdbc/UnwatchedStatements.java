package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.statement.UnwatchedWrite;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The statements of one pool that last led to no mark: its queries, and its writes to tables that nothing depends on. */
final class UnwatchedStatements {
    private static final int MAX_STATEMENTS = 1000;
    private static final int MAX_LENGTH = 4000;

    /** @param write null for a statement that writes nothing */
    record Known(
            boolean asUpdate,
            StatementEffect effect,
            JdbcSource.Unit unit,
            @Nullable UnwatchedWrite write) {}

    private final Map<String, Known> bySql = new ConcurrentHashMap<>();

    @Nullable
    Known get(String sql) {
        return bySql.get(sql);
    }

    /** @param known null if the statement is watched now */
    void set(String sql, @Nullable Known known) {
        if (known == null) {
            bySql.remove(sql);
        } else if (sql.length() <= MAX_LENGTH) {
            if (bySql.size() >= MAX_STATEMENTS) {
                bySql.clear();
            }
            bySql.put(sql, known);
        }
    }
}
