package dev.samovar.runtime.sql;

import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What every run of one query reads. It is worked out once for each SQL text.
 *
 * @param wholeTables those that count with all rows and columns: behind views, policies and functions, or in SQL that wasn't understood
 * @param slots the columns of the result that a run keeps. Only a batch fill needs those from {@code ordinarySlots} on.
 * @param needsAllRows whether the right side of an outer join orders the result, so that a row which wasn't read may move ahead
 * @param anchor null unless the query asks for the rows that belong to a list of keys
 */
public record QueryPlan(
        String sql,
        Effects effects,
        List<Occurrence> occurrences,
        Set<String> wholeTables,
        List<Slot> slots,
        int ordinarySlots,
        Operand limit,
        Operand offset,
        @Nullable Anchor anchor,
        List<Lookup> lookups,
        boolean needsAllRows) {
    /**
     * A column of the result.
     *
     * @param position from 1, or 0 if it goes by its column's name
     * @param identifies the primary key whose values it holds, as in {@code product.id}; or empty
     */
    public record Slot(int position, Column column, String identifies) {}

    /** A comparison such as {@code category_id in (?, ?)}, and the slot that tells which value each row belongs to. */
    record Anchor(Filter.Comparison comparison, int slot) {}

    public List<String> tables() {
        return Stream.concat(
                        wholeTables.stream(),
                        occurrences.stream()
                                .map(occurrence -> occurrence.table().name()))
                .distinct()
                .toList();
    }
}
