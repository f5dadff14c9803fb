package dev.samovar.runtime.feed;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Turns the feed's rows into {@link RowChange}s. */
final class RowEvents {
    private final List<Schema> schemas;

    RowEvents(List<Schema> schemas) {
        this.schemas = schemas;
    }

    private Schema schemaOf(String table) {
        return schemas.stream()
                .filter(schema -> schema.database().mappedTables().contains(table))
                .findFirst()
                .orElse(schemas.get(0));
    }

    Database databaseOf(String table) {
        return schemaOf(table).database();
    }

    RowChange anyRow(String table, RowChange.Operation operation) {
        return RowChange.inTable(schemaOf(table).database(), null, table, operation, WholeMarkCause.FEED);
    }

    /**
     * Gives two changes if the row's key changed, and none if nothing did or nothing depends on the table.
     *
     * @param wholeOldRow whether the old row has every column, so that a null in it is a null
     */
    List<RowChange> changes(RowEvent event, String table, boolean wholeOldRow, DependencyIndex index) {
        RowDependents dependents = index.of(schemaOf(table).database(), table);
        if (dependents.isEmpty()) {
            return List.of();
        }
        RowImage before = image(event.before(), table, wholeOldRow);
        RowImage after = image(event.after(), table, true);
        Columns key = keyOf(table, dependents);
        Object oldId = id(before, table, key);
        Object newId = id(after, table, key);
        if (event.before() == null) {
            return List.of(change(table, RowChange.Operation.INSERT, newId, before, after));
        }
        if (event.after() == null) {
            return List.of(change(table, RowChange.Operation.DELETE, oldId, before, after));
        }
        if (oldId != null && !oldId.equals(newId)) {
            return List.of(
                    change(table, RowChange.Operation.DELETE, oldId, before, RowImage.ABSENT),
                    change(table, RowChange.Operation.INSERT, newId, RowImage.ABSENT, after));
        }
        RowChange update = change(table, RowChange.Operation.UPDATE, oldId, before, after);
        Set<String> changed = wholeOldRow ? changed(event.before(), event.after()) : null;
        return changed == null
                ? List.of(update)
                : changed.isEmpty()
                        ? List.of()
                        : List.of(update.columns(WrittenColumns.of(table, changed), WrittenColumns.NONE));
    }

    /** Null if the old row lacks columns after all, as it does just after the identity was changed. */
    private static @Nullable Set<String> changed(
            Map<String, @Nullable String> before, Map<String, @Nullable String> after) {
        return before.keySet().equals(after.keySet())
                ? after.keySet().stream()
                        .filter(column -> !Objects.equals(before.get(column), after.get(column)))
                        .collect(Collectors.toSet())
                : null;
    }

    private RowChange change(
            String table, RowChange.Operation operation, @Nullable Object id, RowImage before, RowImage after) {
        return anyRow(table, operation)
                .row(id, before, after)
                .described(
                        () -> "change feed: " + table + (id == null ? "" : " " + Text.forLog(id)) + " "
                                + operation.name().toLowerCase(Locale.ROOT),
                        null);
    }

    private @Nullable Columns keyOf(String table, RowDependents dependents) {
        if (!dependents.targets().isEmpty()) {
            List<Columns> keys = dependents.targets().stream()
                    .map(target -> requireNonNull(target.node().tables().get(table)))
                    .distinct()
                    .toList();
            return keys.size() == 1 ? keys.get(0) : null;
        }
        MappedTable mapped = schemaOf(table).table(table);
        return mapped == null || mapped.entity() == null ? null : mapped.id().columns();
    }

    private static @Nullable Object id(RowImage row, String table, @Nullable Columns key) {
        List<@Nullable Object> values = key == null ? null : row.values(table, key);
        return values == null ? null : Columns.tuple(values);
    }

    private static RowImage image(@Nullable Map<String, @Nullable String> row, String name, boolean trustsNulls) {
        if (row == null) {
            return RowImage.ABSENT;
        }
        return (table, columns) -> {
            List<@Nullable Object> values = new ArrayList<>(columns.size());
            for (int i = 0; i < columns.size(); i++) {
                String column = columns.names().get(i);
                String text = row.get(column);
                Object value = text == null
                        ? null
                        : RootKeyConverter.convert(text, columns.types().get(i).javaType());
                if (!table.equals(name)
                        || (value == null && (text != null || !trustsNulls || !row.containsKey(column)))) {
                    return null;
                }
                values.add(value);
            }
            return values;
        };
    }
}
