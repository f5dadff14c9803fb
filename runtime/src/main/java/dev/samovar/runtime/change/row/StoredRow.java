package dev.samovar.runtime.change.row;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.sql.SqlNames;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A row as the database has it: values by table and column. */
public record StoredRow(Map<String, @Nullable Object> values) {
    /** Returns null if some of the columns weren't read. */
    public @Nullable List<@Nullable Object> of(String table, Columns columns) {
        if (!columns.names().stream().allMatch(name -> values.containsKey(table + "." + name))) {
            return null;
        }
        return columns.names().stream()
                .<@Nullable Object>map(name -> values.get(table + "." + name))
                .toList();
    }

    /** Reads rows of one table, and adds their values to {@code rows}. The wanted columns begin with the key. */
    public static void read(
            RowQueries queries,
            String sqlTable,
            Columns key,
            Columns wanted,
            Collection<Object> ids,
            Map<Object, StoredRow> rows) {
        String table = SqlNames.of(sqlTable);
        queries.read(sqlTable, wanted, key, ids, values -> {
            StoredRow row = rows.computeIfAbsent(
                    Columns.tuple(values.subList(0, key.size())), id -> new StoredRow(new HashMap<>()));
            IntStream.range(0, values.size())
                    .forEach(i -> row.values.put(table + "." + wanted.names().get(i), values.get(i)));
            return true;
        });
    }
}
