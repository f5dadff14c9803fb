package dev.samovar.runtime.change;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.notes.RowNote;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What is kept of one row's write in one table, so that it can be looked up again if another transaction wrote the row first. */
record WrittenRow(
        RowChange bare,
        String table,
        RowNote note,
        @Nullable Set<String> rewritten) {
    /** @param links the columns in the table by which some path leads to its rows */
    static WrittenRow of(RowChange change, String table, Collection<Columns> links) {
        Object key = requireNonNull(change.key());
        boolean updates = change.operation() == RowChange.Operation.UPDATE;
        Set<String> changed = updates ? change.changed().in(table) : null;
        Set<String> rewritten = change.rewritten().in(table);
        Map<String, List<@Nullable Object>> values = new HashMap<>();
        for (Columns link : change.operation() == RowChange.Operation.DELETE ? List.<Columns>of() : links) {
            if (changed == null
                    || rewritten == null
                    || !Collections.disjoint(changed, link.names())
                    || !Collections.disjoint(rewritten, link.names())) {
                values.put(
                        RowNote.name(link.names()),
                        Objects.requireNonNullElse(change.after().values(table, link), List.of()));
            }
        }
        RowChange bare = new RowChange(
                change.database(),
                change.tenant(),
                table,
                change.entity(),
                change.operation() == RowChange.Operation.DELETE
                        ? RowChange.Operation.DELETE
                        : RowChange.Operation.UPDATE,
                key,
                RowImage.UNKNOWN,
                RowImage.UNKNOWN,
                WrittenColumns.ALL,
                WrittenColumns.NONE,
                change.cause(),
                null,
                () -> "two writes to one row of " + table);
        return new WrittenRow(bare, table, RowNote.ofRow(table, key, changed, values), rewritten);
    }

    /** The write, as it was if it followed the other one. */
    RowChange after(RowNote other) {
        RowImage before = (wanted, columns) -> {
            if (!wanted.equals(table) || other.isOfAnyRow()) {
                return other.isOfAnyRow() ? null : RowImage.ABSENT.values(wanted, columns);
            }
            List<@Nullable Object> values = other.links().get(RowNote.name(columns.names()));
            return values == null ? RowImage.ABSENT.values(wanted, columns) : values.isEmpty() ? null : values;
        };
        WrittenColumns changed = WrittenColumns.ALL;
        if (note.changed() != null && rewritten != null) {
            Set<String> columns = new HashSet<>(note.changed());
            rewritten.stream()
                    .filter(column -> other.changed() == null || other.changed().contains(column))
                    .forEach(columns::add);
            changed = WrittenColumns.of(table, columns);
        }
        return bare.row(
                        requireNonNull(bare.key()),
                        before,
                        bare.operation() == RowChange.Operation.DELETE ? RowImage.ABSENT : RowImage.UNKNOWN)
                .columns(changed, WrittenColumns.NONE);
    }
}
