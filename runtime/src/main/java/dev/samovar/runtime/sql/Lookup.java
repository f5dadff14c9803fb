package dev.samovar.runtime.sql;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A small query of Samovar's own, for a join whose result doesn't show which rows it joined.
 *
 * <p>Take {@code select p.name from item i join product p on p.id = i.product_id where i.category_id = 7}. Its result has no ids, so it would depend on the name of every product.
 * The look-up {@code select product_id from item where category_id in (7)} tells which products can matter. That list changes only with those items, and the query depends on them anyway.
 *
 * @param sql up to its list of values
 * @param by gives those values, or null if they aren't known
 * @param restricts the column that can matter only where it has one of the values found
 */
record Lookup(String sql, Function<QueryRun, @Nullable List<@Nullable Object>> by, Source from, Source.Ref restricts) {
    private static final int MAX_VALUES = 200;

    /** Where a source's rows are known to be among those with some values in one column. */
    private record Bound(
            String column, Function<QueryRun, @Nullable List<@Nullable Object>> values, List<Lookup> takes) {}

    /** The look-ups that narrow the wanted sources, in the order in which they must run. */
    static List<Lookup> plan(
            List<Source> all, Predicate<Source> wanted, Function<Source.Ref, List<Filter.Comparison>> pins) {
        List<Source> sources =
                all.stream().filter(source -> source.tables.size() == 1).toList();
        Map<Source, Bound> bounds = new HashMap<>();
        for (Source source : sources) {
            keysOf(source).filter(key -> !pins.apply(key).isEmpty()).findFirst().ifPresent(key -> {
                Filter.Comparison pin = pins.apply(key).get(0);
                bounds.put(source, new Bound(key.column(), run -> run.values(pin), List.of()));
            });
        }
        for (int known = 0; known < bounds.size(); ) {
            known = bounds.size();
            sources.forEach(source ->
                    bounds.compute(source, (same, bound) -> bound != null ? bound : boundByJoin(source, bounds)));
        }
        return sources.stream()
                .filter(wanted)
                .map(bounds::get)
                .filter(Objects::nonNull)
                .flatMap(bound -> bound.takes.stream())
                .distinct()
                .toList();
    }

    /** The columns that likely have an index, and whose values any driver can bind as they are. */
    private static Stream<Source.Ref> keysOf(Source source) {
        Table table = source.tables.get(0);
        return source.used.stream()
                .sorted()
                .filter(name -> table.references().containsKey(name)
                        || table.uniqueKeys().contains(List.of(name))
                        || name.endsWith("_id"))
                .map(name -> new Source.Ref(source, name))
                .filter(key ->
                        (key.type().type() == Column.Type.INTEGER && key.type().size() > 1)
                                || key.type().type() == Column.Type.UUID);
    }

    private static @Nullable Bound boundByJoin(Source source, Map<Source, Bound> bounds) {
        for (Source.Ref key : keysOf(source).toList()) {
            for (Source.Ref other : Scope.equalsOf(key)) {
                Bound bound = bounds.get(other.source());
                if (bound != null) {
                    Table.Spelling names = other.source().tables.get(0).spelling();
                    Lookup lookup = new Lookup(
                            "select " + names.columns().get(other.column()) + " from "
                                    + (other.source().namesSchema ? names.schema() + "." : "") + names.table()
                                    + " where " + names.columns().get(bound.column) + " in (",
                            bound.values,
                            other.source(),
                            key);
                    return new Bound(
                            key.column(),
                            run -> run.found(lookup),
                            Stream.concat(bound.takes.stream(), Stream.of(lookup))
                                    .toList());
                }
            }
        }
        return null;
    }

    /** Returns null if there are too many values to be of use. */
    @Nullable
    List<@Nullable Object> run(QueryRun run, Connection connection) throws SQLException {
        List<@Nullable Object> given = by.apply(run);
        if (given == null
                || given.size() > MAX_VALUES
                || !given.stream()
                        .allMatch(
                                value -> value instanceof Long || value instanceof Integer || value instanceof UUID)) {
            return null;
        }
        List<@Nullable Object> found = new ArrayList<>();
        if (!given.isEmpty()) {
            try (PreparedStatement query =
                    connection.prepareStatement(sql + String.join(",", Collections.nCopies(given.size(), "?")) + ")")) {
                query.setMaxRows(MAX_VALUES + 1);
                for (int i = 0; i < given.size(); i++) {
                    query.setObject(i + 1, given.get(i));
                }
                try (ResultSet rows = query.executeQuery()) {
                    while (rows.next()) {
                        found.add(rows.getObject(1));
                    }
                }
            }
        }
        return found.size() > MAX_VALUES
                ? null
                : found.stream().filter(Objects::nonNull).distinct().toList();
    }
}
