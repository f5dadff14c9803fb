package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the catalog says of one table or view.
 *
 * @param name the name under which its reads and writes meet. All partitions have that of their root.
 * @param uniqueKeys sets of columns that no two rows share, the primary key among them
 * @param references for each column that is a foreign key by itself, what it refers to, as in {@code product.id}
 * @param viewSql null unless it is a view. It is empty if the definition can't be read.
 * @param policies the conditions of its row-level security, or null if it has none
 * @param inSeveralSchemas whether other schemas have a table of this name
 */
public record Table(
        String name,
        Kind kind,
        Map<String, Column> columns,
        List<String> primaryKey,
        List<List<String>> uniqueKeys,
        Map<String, String> references,
        List<Cascade> cascades,
        List<Trigger> triggers,
        @Nullable String viewSql,
        @Nullable List<String> policies,
        boolean inSeveralSchemas,
        Spelling spelling) {
    /** Its names in quotes, as a query must give them. The columns go by their names in lower case. */
    public record Spelling(String schema, String table, Map<String, String> columns) {}

    public enum Kind {
        STORED,
        /** Each connection has rows of its own. */
        TEMPORARY,
        /** Its rows change with no write that could be seen, or the catalog doesn't list it. */
        EXTERNAL
    }

    /**
     * A foreign key that makes the database write the child.
     *
     * @param effect what becomes of the child's rows when a row is deleted, or null for nothing
     */
    record Cascade(
            String column, String child, String childColumn, RowChange.@Nullable Kind effect, boolean followsUpdates) {}

    /**
     * A trigger or rule.
     *
     * @param rewritesRow whether it runs before the write, and so can change the row
     * @param source null if it can't be read
     */
    record Trigger(
            Set<RowChange.Kind> on,
            boolean rewritesRow,
            @Nullable String source) {}

    static Table external(String name) {
        return new Table(
                name,
                Kind.EXTERNAL,
                Map.of(),
                List.of(),
                List.of(),
                Map.of(),
                List.of(),
                List.of(),
                null,
                null,
                false,
                new Spelling("", "", Map.of()));
    }

    /** A column that the catalog doesn't list has no known type. */
    public Column column(String column) {
        Column known = columns.get(column);
        return known != null ? known : new Column(column, Column.Type.OTHER, 0, -1, true, true, false, false);
    }

    /** Returns {@link RowChange#NO_KEY} if a part of the primary key is unknown. */
    public long keyOf(Row row) {
        long key = RowChange.NO_KEY;
        for (int i = 0; i < primaryKey.size(); i++) {
            long part = Values.hash(row.get(primaryKey.get(i)));
            key = i == 0 ? part : Values.combine(key, part);
        }
        return key;
    }
}
