package dev.samovar.runtime.sql;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How one run of a query turns into a {@link Read} of one table. A "slot" is a column of the result that {@link QueryRun} keeps.
 *
 * @param shapes by the ordinal of their coverage, and then one for a read that has no ids
 * @param keySlots those of the primary key, or null if the result doesn't show which rows matter
 * @param pins for some unique key, the comparisons that hold each of its columns to constants; or none
 * @param drivers the occurrences that must be closed for this one to be, if a join gives its whole primary key; otherwise null
 * @param link for a join table, its side that the query doesn't fix; otherwise null
 * @param order null unless its column orders a result that has a limit
 * @param skips whether rows before the result matter
 */
record Occurrence(
        Table table,
        boolean namesSchema,
        List<Read.Shape> shapes,
        Function<QueryRun, Condition> condition,
        int @Nullable [] keySlots,
        List<Filter.Comparison> pins,
        int @Nullable [] drivers,
        List<Follower> followers,
        @Nullable Follower link,
        @Nullable Order order,
        boolean skips) {
    private static final int MAX_LINKS = 200;
    /**
     * A column that only matters where it equals a column of the result, as the right side of an outer join does.
     *
     * @param leader the occurrence that must be closed for that to hold, or -1 if it always does
     */
    record Follower(Column column, int slot, int leader) {}

    /** @param alone whether no other table or condition has a say in a row's place */
    record Order(Column column, int slot, boolean descending, boolean alone) {}

    static List<Read.Shape> shapes(String table, Set<String> shown, Set<String> deciding, boolean inserts) {
        Stream<Read.Shape> listed = Arrays.stream(Read.Coverage.values())
                .map(coverage -> new Read.Shape(table, shown, deciding, coverage, inserts, null, ""));
        return Stream.concat(
                        listed,
                        Stream.of(new Read.Shape(table, shown, shown, Read.Coverage.PARTIAL, inserts, null, "")))
                .toList();
    }

    /** The keys of the returned rows. A row that an outer join didn't find is left out. Returns null if a key is unknown. */
    long @Nullable [] ids(QueryRun run) {
        if (keySlots == null || !run.knowsRows()) {
            return null;
        }
        long[] ids = new long[run.rows()];
        Column[] columns = new Column[keySlots.length];
        Arrays.setAll(columns, i -> table.column(table.primaryKey().get(i)));
        int count = 0;
        for (int row = 0; row < ids.length; row++) {
            long key = 0;
            boolean found = true;
            for (int i = 0; i < keySlots.length; i++) {
                Object part = run.value(row, keySlots[i]);
                long hash = Values.hash(columns[i].value(part));
                key = i == 0 ? hash : Values.combine(key, hash);
                found &= part != null;
            }
            if (found && key == RowChange.NO_KEY) {
                return null;
            }
            ids[count] = key;
            count += found ? 1 : 0;
        }
        return Read.sorted(ids, count);
    }

    /** Whether no further row can come to matter, given which other occurrences are known to be closed. */
    boolean isClosed(QueryRun run, long[] ids, boolean[] closed) {
        long possible = pins.isEmpty() ? Long.MAX_VALUE : 1;
        for (Filter.Comparison pin : pins) {
            possible = Math.min(possible * countOf(run.values(pin)), Integer.MAX_VALUE);
        }
        return ids.length >= possible
                || (drivers != null
                        && !skips(run)
                        && Arrays.stream(drivers).allMatch(driver -> closed[driver])
                        && !run.hasNull(requireNonNull(keySlots)[0]));
    }

    /** How many values of a column these can equal. */
    private static long countOf(List<@Nullable Object> values) {
        Set<Object> distinct = new HashSet<>();
        for (Object value : values) {
            if (value instanceof String
                    || value instanceof UUID
                    || value instanceof Long
                    || value instanceof Integer
                    || value instanceof BigDecimal) {
                distinct.add(value);
            } else if (value != null) {
                return Integer.MAX_VALUE;
            }
        }
        return distinct.size();
    }

    private boolean skips(QueryRun run) {
        return skips && run.skipsRows();
    }

    /** Returns null if no row of the table can matter. */
    @Nullable
    Read read(QueryRun run, long @Nullable [] ids, boolean isClosed, boolean[] closed) {
        String tenant = run.tenantOf(table, namesSchema);
        if (ids != null && isClosed) {
            return ids.length == 0
                    ? null
                    : new Read(shapes.get(Read.Coverage.CLOSED.ordinal()), tenant, ids, Condition.All.ALWAYS);
        }
        List<Condition> parts = new ArrayList<>(List.of(condition.apply(run)));
        for (Follower follower : followers) {
            if (run.knowsRows() && (follower.leader < 0 || closed[follower.leader])) {
                parts.add(Comparisons.oneOf(follower.column, run.column(follower.slot)));
            }
        }
        Condition.Between upToLast =
                order != null && run.isFull() ? from(run, run.rows() - 1, order.descending ? ">=" : "<=") : null;
        if (order != null && upToLast != null) {
            parts.add(
                    order.column.nullable()
                            ? Condition.any(List.of(upToLast, new Condition.IsNull(order.column.name(), true)))
                            : upToLast);
        }
        Condition rows = Condition.all(parts);
        if (link != null
                && rows != Condition.Any.NEVER
                && run.knowsRows()
                && run.rows() <= MAX_LINKS
                && !run.skipsRows()) {
            rows = new Condition.Links(rows, Comparisons.oneOf(link.column, run.column(link.slot)));
        }
        if (ids == null || (rows == Condition.Any.NEVER && ids.length == 0)) {
            return rows == Condition.Any.NEVER
                    ? null
                    : new Read(shapes.get(shapes.size() - 1), tenant, new long[0], rows);
        }
        Condition.Between fromFirst = order != null && order.alone && skips(run) && run.rows() > 0
                ? from(run, 0, order.descending ? "<=" : ">=")
                : null;
        return new Read(
                shapes.get((skips(run) ? Read.Coverage.PARTIAL : Read.Coverage.LISTED).ordinal()),
                tenant,
                ids,
                fromFirst == null ? rows : new Condition.Page(rows, fromFirst));
    }

    private Condition.@Nullable Between from(QueryRun run, int row, String sign) {
        Values.Range value =
                order == null || !run.knowsRows() ? null : Values.range(order.column.value(run.value(row, order.slot)));
        return order == null || value == null ? null : Comparisons.beyond(order.column, sign, value);
    }
}
