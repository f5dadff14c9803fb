package dev.samovar.runtime.change;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Corrects a commit for the writes that overlapped it, so that no writer needs a lock or a query for a row's old state.
 *
 * <p>Ann loads item 1, which is in category 7. Bob moves it to category 8, and commits. Ann renames her copy, and Hibernate writes all
 * its columns back, the category too. Ann believes that she changed only the name. But the log shows Bob's write since she began, so
 * her change becomes one of the name and the category, which is now either 7 or 8.
 *
 * <p>Two commits may reach the log in the other order than they reached the database. Whichever comes second sees the first, and
 * accounts for both.
 */
final class Overlaps {
    private record Written(String table, long key) {}

    private final Map<Written, List<RowChange>> others = new HashMap<>();
    private final Set<String> tables;

    Overlaps(List<RowChange> own) {
        this.tables = own.stream().map(RowChange::table).collect(Collectors.toSet());
    }

    /** Adds a change that was logged after this commit's transaction began. */
    void add(RowChange other) {
        boolean anyTable = other.table().startsWith(RowChange.ALL_TABLES);
        boolean leavesNoState = other.kind() == RowChange.Kind.DELETE
                || (other.kind() == RowChange.Kind.INSERT && other.key() == RowChange.NO_KEY);
        if (!leavesNoState && (anyTable || tables.contains(other.table()))) {
            for (String table : anyTable ? tables : Set.of(other.table())) {
                others.computeIfAbsent(new Written(table, other.key()), absent -> new ArrayList<>())
                        .add(other);
            }
        }
    }

    List<RowChange> corrected(List<RowChange> own) {
        if (others.isEmpty()) {
            return own;
        }
        List<RowChange> corrected = new ArrayList<>();
        for (RowChange change : own) {
            RowChange merged = change;
            for (RowChange other : overlapping(change)) {
                if (change.believed()) {
                    merged = merged(merged, other);
                } else if (other.believed()) {
                    // The other's session may have written back what this one changed.
                    corrected.add(other.with(
                            change.changed(),
                            other.before()
                                    .map((column, value) ->
                                            Columns.has(change.changed(), column) ? Values.UNKNOWN : value),
                            other.after()));
                }
            }
            corrected.add(merged);
        }
        return corrected;
    }

    private List<RowChange> overlapping(RowChange change) {
        if (change.kind() == RowChange.Kind.INSERT || (change.kind() == RowChange.Kind.DELETE && !change.believed())) {
            return List.of();
        }
        Stream<Written> rows = change.key() == RowChange.NO_KEY
                ? others.keySet().stream().filter(row -> row.table.equals(change.table()))
                : Stream.of(new Written(change.table(), change.key()), new Written(change.table(), RowChange.NO_KEY));
        return rows.flatMap(row -> others.getOrDefault(row, List.of()).stream()).toList();
    }

    private static RowChange merged(RowChange believed, RowChange other) {
        Set<String> changed = Columns.union(believed.changed(), other.changed());
        BiFunction<String, Object, Object> either =
                (column, value) -> Columns.has(other.believed() ? changed : other.changed(), column)
                        ? Values.either(value, other.after().get(column))
                        : value;
        return believed.with(
                changed, believed.before().map(either), believed.after().map(either));
    }
}
