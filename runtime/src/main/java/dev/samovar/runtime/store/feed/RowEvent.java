package dev.samovar.runtime.store.feed;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.sql.Column;
import dev.samovar.runtime.sql.Table;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One row's write as the server sends it. A column that a row lacks is unknown.
 *
 * @param before null unless the server sent an old row. Outside the table's replica identity its values are null.
 * @param after null for a delete
 */
record RowEvent(
        long table,
        RowChange.Kind kind,
        @Nullable Map<String, @Nullable String> before,
        @Nullable Map<String, @Nullable String> after) {

    /**
     * Gives two changes if the row's key changed, and none if nothing did.
     *
     * @param wholeOldRow whether an old row has every column, so that a null in it is a null
     * @param keyIsIdentity whether an update that sends no old row has left the primary key as it was
     */
    List<RowChange> changes(Table written, boolean wholeOldRow, boolean keyIsIdentity) {
        Row now = row(written, after, true);
        Row old = before != null
                ? row(written, before, wholeOldRow)
                : kind == RowChange.Kind.UPDATE && keyIsIdentity
                        ? now.map((column, value) -> written.primaryKey().contains(column) ? value : Values.UNKNOWN)
                        : Row.UNKNOWN;
        long key = written.keyOf(kind == RowChange.Kind.INSERT ? now : old);
        if (kind == RowChange.Kind.UPDATE && key != RowChange.NO_KEY && key != written.keyOf(now)) {
            return List.of(
                    change(written, RowChange.Kind.DELETE, key, Columns.ALL, old, Row.UNKNOWN),
                    change(written, RowChange.Kind.INSERT, written.keyOf(now), Columns.ALL, Row.UNKNOWN, now));
        }
        Set<String> changed = knowsColumns(wholeOldRow)
                ? requireNonNull(after).keySet().stream()
                        .filter(column -> !Objects.equals(requireNonNull(before).get(column), after.get(column)))
                        .collect(Collectors.toSet())
                : Columns.ALL;
        return changed.isEmpty() ? List.of() : List.of(change(written, kind, key, changed, old, now));
    }

    /** The old row may lack columns after all, as it does just after the identity was changed. */
    boolean knowsColumns(boolean wholeOldRow) {
        return wholeOldRow && before != null && after != null && before.keySet().equals(after.keySet());
    }

    private static RowChange change(
            Table written, RowChange.Kind kind, long key, Set<String> changed, Row old, Row now) {
        return new RowChange(written.name(), null, kind, key, changed, old, now, false);
    }

    private static Row row(Table written, @Nullable Map<String, @Nullable String> texts, boolean trustsNulls) {
        Map<String, Object> values = new HashMap<>();
        if (texts != null) {
            texts.forEach((name, text) -> {
                if (text != null || trustsNulls) {
                    values.put(name, value(written.column(name), text));
                }
            });
        }
        return Row.of(values);
    }

    private static Object value(Column column, @Nullable String text) {
        if (text != null && column.type() == Column.Type.INTEGER) {
            return text.equals("t") || text.equals("f")
                    ? column.value(text.equals("t"))
                    : Objects.requireNonNullElse(RootKeyConverter.convert(text, Long.class), Values.UNKNOWN);
        }
        return column.value(text);
    }
}
