package dev.samovar.runtime.reads;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.Token;
import dev.samovar.runtime.sql.query.QueryParser;
import dev.samovar.runtime.sql.query.QueryShape;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns one query's {@link QueryShape} into its {@link QueryPlan}. */
final class QueryPlanner {
    private static final int MAX_NESTED_VIEWS = 8;
    /** Their values are equal in every database just when they are in Java. Enums are too, and text may be. */
    private static final Set<Class<?>> EXACT_TYPES = Set.of(
            Long.class,
            Integer.class,
            Short.class,
            Byte.class,
            BigInteger.class,
            BigDecimal.class,
            UUID.class,
            LocalDate.class,
            byte[].class);

    private final Schema schema;
    private final DatabaseCatalog catalog;
    private final Connection connection;
    private final boolean traceable;
    private final List<QueryPlan.Table> tables = new ArrayList<>();
    private final List<DatabaseCatalog.@Nullable Table> listed = new ArrayList<>();
    /** The tables behind views. */
    private final Set<String> behind = new LinkedHashSet<>();

    private boolean changesByItself;
    private @Nullable String unknown;

    QueryPlanner(Schema schema, DatabaseCatalog catalog, Connection connection, boolean traceable) {
        this.schema = schema;
        this.catalog = catalog;
        this.connection = connection;
        this.traceable = traceable;
    }

    QueryPlan plan(String sql) {
        QueryShape shape = parse(sql);
        IntStream.range(0, shape.occurrences().size()).forEach(i -> addTable(shape, i));
        List<QueryPlan.ByValue> byValue = new ArrayList<>();
        List<QueryPlan.ByJoin> byJoin = new ArrayList<>();
        Map<List<Integer>, List<QueryPlan.Key>> outputs = new LinkedHashMap<>();
        for (int i = 0; i < tables.size(); i++) {
            for (TableKey key : keysOf(i)) {
                QueryPlan.Key at = new QueryPlan.Key(i, key);
                List<List<QueryShape.Equality>> perColumn = key.names().stream()
                        .map(name -> shape.equalities().stream()
                                .filter(equality ->
                                        equality.restricted().equals(new QueryShape.Column(at.table(), name)))
                                .toList())
                        .toList();
                if (perColumn.stream().noneMatch(List::isEmpty) && comparesExactly(at)) {
                    addByValue(at, perColumn, byValue);
                    addByJoin(at, perColumn, byJoin);
                }
                List<Integer> positions = key.names().stream()
                        .map(name -> position(shape, new QueryShape.Column(at.table(), name)))
                        .toList();
                if (key.kind() != TableKey.Kind.PLAIN && !positions.contains(-1)) {
                    outputs.computeIfAbsent(positions, absent -> new ArrayList<>())
                            .add(at);
                }
            }
        }
        byValue.sort(Comparator.comparing(each -> each.restricted().key().kind()));
        behind.forEach(name -> tables.add(new QueryPlan.Table(name, null, null, Set.of(QueryPlan.EVERY), Set.of())));
        return new QueryPlan(
                sql,
                schema,
                tables,
                byValue,
                byJoin,
                outputs.entrySet().stream()
                        .filter(output -> output.getValue().size()
                                == shape.selected().get(output.getKey().get(0)).size())
                        .map(output -> new QueryPlan.Output(output.getValue(), output.getKey()))
                        .toList(),
                shape.parameters(),
                changesByItself,
                unknown);
    }

    private QueryShape parse(String sql) {
        QueryShape shape = QueryParser.read(
                sql,
                (place, name) -> {
                    DatabaseCatalog.Table table = listed(place, name);
                    return table == null
                            ? null
                            : List.copyOf(table.columnTypes().keySet());
                },
                schema.database().traits());
        changesByItself |= shape.changesByItself();
        unknown = unknown != null ? unknown : shape.unknown();
        return shape;
    }

    private DatabaseCatalog.@Nullable Table listed(String place, String name) {
        try {
            return catalog.table(place, name, connection);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    private void addTable(QueryShape shape, int position) {
        QueryShape.Occurrence occurrence = shape.occurrences().get(position);
        DatabaseCatalog.Table table = listed(occurrence.schema(), occurrence.table());
        MappedTable mapped = schema.table(occurrence.table());
        boolean holdsRows = addTablesBehind(occurrence, 0);
        // A table of the same name in another schema has other rows than the walk would find.
        boolean isMapped = mapped != null
                && (occurrence.schema().isEmpty()
                        || SqlNames.occurs(occurrence.schema(), mapped.sqlName().toLowerCase(Locale.ROOT)));
        Set<String> discriminators = shape.equalities().stream()
                .filter(equality -> mapped != null
                        && equality.restricted().equals(new QueryShape.Column(position, mapped.discriminator())))
                .filter(equality -> equality.values().stream().noneMatch(value -> value.kind() == Token.Kind.PARAMETER))
                .findFirst()
                .stream()
                .flatMap(equality -> equality.values().stream().map(Token::text))
                .collect(Collectors.toSet());
        tables.add(new QueryPlan.Table(
                occurrence.table(),
                isMapped && holdsRows && traceable ? mapped : null,
                mapped == null ? null : mapped.entityFor(discriminators),
                columns(occurrence.columns(), holdsRows ? mapped : null),
                occurrence.filtering()));
        listed.add(table);
    }

    /** Returns whether the occurrence is a table with rows of its own, and no view. */
    private boolean addTablesBehind(QueryShape.Occurrence occurrence, int depth) {
        DatabaseCatalog.Table table = listed(occurrence.schema(), occurrence.table());
        MappedTable mapped = schema.table(occurrence.table());
        Set<String> declared = mapped == null ? Set.of() : mapped.behind();
        behind.addAll(declared);
        behind.addAll(schema.database()
                .facts()
                .relatives(occurrence.table(), () -> connection)
                .parents());
        String view = table == null ? "" : table.viewSql();
        if (view != null && declared.isEmpty()) {
            if (view.isEmpty() || depth > MAX_NESTED_VIEWS) {
                unknown = "Samovar can't tell what is behind " + occurrence.table();
            } else {
                for (QueryShape.Occurrence inner : parse(view).occurrences()) {
                    behind.add(inner.table());
                    addTablesBehind(inner, depth + 1);
                }
            }
        }
        return view == null;
    }

    /** A column that the mapping doesn't write may be computed from any other. */
    private static Set<String> columns(Set<String> used, @Nullable MappedTable mapped) {
        if (mapped == null
                || mapped.entity() == null
                || !mapped.columns().keySet().containsAll(used)) {
            return Set.of(QueryPlan.EVERY);
        }
        List<String> attributes = mapped.columns().keySet().stream()
                .filter(name -> mapped.columns().get(name) == MappedTable.Written.BY_ATTRIBUTE)
                .toList();
        boolean loaded = used.containsAll(attributes)
                || used.stream().anyMatch(name -> mapped.columns().get(name) == MappedTable.Written.BY_ANY_UPDATE);
        return loaded
                ? Stream.concat(Stream.of(QueryPlan.LOADED), used.stream().filter(mapped.owners()::containsKey))
                        .collect(Collectors.toSet())
                : used;
    }

    private List<TableKey> keysOf(int table) {
        MappedTable mapped = tables.get(table).mapped();
        return mapped == null ? List.of() : mapped.keys();
    }

    private static int position(QueryShape shape, QueryShape.Column column) {
        return IntStream.range(0, shape.selected().size())
                .filter(i -> shape.selected().get(i).contains(column))
                .findFirst()
                .orElse(-1);
    }

    private boolean comparesExactly(QueryPlan.Key at) {
        Columns columns = at.key().columns();
        return IntStream.range(0, columns.size()).allMatch(i -> {
            Class<?> type = columns.types().get(i).javaType();
            return type == String.class
                    ? schema.database().traits().tested()
                            && catalog.comparesExactly(
                                    requireNonNull(listed.get(at.table())),
                                    requireNonNull(tables.get(at.table()).mapped()),
                                    columns,
                                    i,
                                    connection)
                    : type.isEnum() || EXACT_TYPES.contains(type);
        });
    }

    private static void addByValue(
            QueryPlan.Key at, List<List<QueryShape.Equality>> perColumn, List<QueryPlan.ByValue> found) {
        for (QueryShape.Equality first : perColumn.get(0)) {
            int rows = first.values().size();
            List<QueryShape.Equality> columns = perColumn.stream()
                    .flatMap(each -> each.stream()
                            .filter(other -> other.values().size() == rows
                                    && (other.condition() == first.condition()
                                            || (rows == 1 && each != perColumn.get(0))))
                            .limit(1))
                    .toList();
            if (rows > 0 && columns.size() == perColumn.size()) {
                found.add(new QueryPlan.ByValue(
                        at,
                        IntStream.range(0, rows)
                                .mapToObj(row -> columns.stream()
                                        .map(column -> column.values().get(row))
                                        .toList())
                                .toList()));
            }
        }
    }

    private void addByJoin(QueryPlan.Key at, List<List<QueryShape.Equality>> perColumn, List<QueryPlan.ByJoin> found) {
        for (QueryShape.Equality first : perColumn.get(0)) {
            List<QueryPlan.Key> others = first.others().stream()
                    .flatMap(other -> keysOf(other.occurrence()).stream()
                            .filter(key -> key.hasTypesOf(at.key().columns())
                                    && key.names().get(0).equals(other.name())
                                    && IntStream.range(1, perColumn.size())
                                            .allMatch(i -> perColumn.get(i).stream()
                                                    .anyMatch(equality -> equality.others()
                                                            .contains(new QueryShape.Column(
                                                                    other.occurrence(),
                                                                    key.names().get(i))))))
                            .map(key -> new QueryPlan.Key(other.occurrence(), key))
                            .filter(this::comparesExactly)
                            .limit(1))
                    .toList();
            if (!others.isEmpty() && others.size() == first.others().size()) {
                found.add(new QueryPlan.ByJoin(at, others));
            }
        }
    }
}
