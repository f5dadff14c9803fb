package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.RowChange;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a database's catalog: through JDBC's metadata where that is enough, and otherwise by a query for each dialect. */
final class CatalogReader {
    private static final Pattern SYSTEM_SCHEMA =
            Pattern.compile("(?i)information_schema|pg_catalog|pg_toast|sys|mysql|performance_schema");
    private static final Pattern KNOWN_COLLATION = Pattern.compile(
            ".*_bin|(utf8(mb[34])?|ascii|latin1)_(general|unicode(_520)?|0900|uca1400)(_nopad)?(_a[is])?_c[is]|latin1_swedish_ci");

    /** Stands for the source of a function that may read any table, and writes none. An empty source may also write any. */
    private static final String READS_ANYTHING = "'execute'";

    /**
     * A function that is compiled in reads no table, but a volatile one may give a new answer each time. A stable one that returns rows,
     * such as {@code crosstab}, runs a query.
     */
    private static final String POSTGRES_ROUTINES = """
            select lower(proname), case when lanname in ('c', 'internal') and provolatile = 'v' then 'random()' \
            when lanname not in ('sql', 'plpgsql') then case when provolatile = 'v' then '' else %s end \
            when prosrc = '' then pg_get_functiondef(p.oid) else prosrc end \
            from pg_proc p join pg_language l on l.oid = prolang join pg_namespace n on n.oid = pronamespace \
            where nspname not in ('pg_catalog', 'information_schema') \
            and (lanname not in ('c', 'internal') or provolatile = 'v' or (provolatile = 's' and proretset)) order by p.oid""".formatted(READS_ANYTHING);

    /** The table's roots, and everything that descends from them. */
    private static final String POSTGRES_FAMILY = """
            with recursive up(id) as (select c.oid from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = ? and relname = ? \
            union select inhparent from pg_inherits, up where inhrelid = id), \
            roots as (select id from up where id not in (select inhrelid from pg_inherits)), \
            family(id) as (select id from roots union select inhrelid from pg_inherits, family where inhparent = id)\s""";

    private static final String POSTGRES_TRIGGERS = POSTGRES_FAMILY + """
            select concat(case when tgtype & 4 > 0 then 'INSERT' end, case when tgtype & 16 > 0 then 'UPDATE' end, case when tgtype & 40 > 0 then 'DELETE' end), \
            case when tgtype & 3 = 3 then 'BEFORE' else '' end, \
            case when proname in ('moddatetime', 'tsvector_update_trigger') then 'new' when lanname = 'plpgsql' then prosrc end \
            from pg_trigger join pg_proc p on p.oid = tgfoid join pg_language l on l.oid = prolang where tgrelid in (select id from family) and not tgisinternal \
            union select 'INSERT UPDATE DELETE', '', pg_get_ruledef(oid) from pg_rewrite where ev_class in (select id from family) and ev_type <> '1' order by 1, 2, 3""";

    private static final String POSTGRES_POLICIES = POSTGRES_FAMILY + """
            select concat(pg_get_expr(polqual, polrelid), case when polroles <> '{0}' then ' and current_user' end) \
            from pg_class c left join pg_policy on polrelid = c.oid and polcmd in ('r', '*') where c.oid in (select id from up) and relrowsecurity order by 1""";

    record Listed(@Nullable String catalog, @Nullable String schema, String name, String type) {
        String place() {
            return Objects.toString(schema != null ? schema : catalog, "");
        }
    }

    /** Both by their names in lower case. */
    record Listing(Map<String, List<Listed>> tables, Map<String, List<String>> routines) {}

    private final SqlDialect dialect;
    private final Connection connection;
    private final BooleanSupplier assumesHiddenTriggers;
    private @Nullable List<String> grants;

    CatalogReader(SqlDialect dialect, Connection connection, BooleanSupplier assumesHiddenTriggers) {
        this.assumesHiddenTriggers = assumesHiddenTriggers;
        this.dialect = dialect;
        this.connection = connection;
    }

    Listing listing() {
        Listing listing = new Listing(new HashMap<>(), new HashMap<>());
        try (ResultSet rows = connection.getMetaData().getTables(null, null, "%", null)) {
            while (rows.next()) {
                Listed table = new Listed(
                        rows.getString("TABLE_CAT"),
                        rows.getString("TABLE_SCHEM"),
                        rows.getString("TABLE_NAME"),
                        String.valueOf(rows.getString("TABLE_TYPE")));
                if (!table.type.matches(".*(INDEX|TYPE|SEQUENCE|null)")
                        && !SYSTEM_SCHEMA.matcher(table.place()).matches()) {
                    listing.tables
                            .computeIfAbsent(lower(table.name), absent -> new ArrayList<>())
                            .add(table);
                }
            }
            for (String[] routine : switch (dialect) {
                case POSTGRESQL -> query(POSTGRES_ROUTINES);
                case MYSQL ->
                    query(
                            "select routine_name, coalesce(routine_definition, case when sql_data_access in ('NO SQL', 'READS SQL DATA') then "
                                    + READS_ANYTHING
                                    + " end) from information_schema.routines where routine_schema <> 'sys' order by 1, 2");
                case H2 ->
                    query("select routine_name, case when is_deterministic = 'YES' then " + READS_ANYTHING
                            + " end from information_schema.routines order by 1");
                case UNTESTED -> List.<String[]>of();
            }) {
                listing.routines
                        .computeIfAbsent(lower(routine[0]), absent -> new ArrayList<>())
                        .add(Objects.toString(routine[1], ""));
            }
            return listing;
        } catch (SQLException e) {
            throw new IllegalStateException("The database's catalog can't be read", e);
        }
    }

    Table table(Listing listing, String schema, String name) {
        try {
            List<Listed> all = listing.tables.getOrDefault(name, List.of());
            String wanted = !schema.isEmpty()
                    ? schema
                    : Objects.toString(connection.getSchema(), Objects.toString(connection.getCatalog(), ""));
            List<Listed> there = all.stream()
                    .filter(table -> table.place().equalsIgnoreCase(wanted))
                    .toList();
            List<Listed> found = there.isEmpty() && schema.isEmpty() ? all.subList(0, Math.min(1, all.size())) : there;
            return found.size() == 1 ? read(found.get(0), all.size() > 1) : Table.external(name);
        } catch (SQLException e) {
            throw new IllegalStateException("The database's catalog can't be read", e);
        }
    }

    private Table read(Listed table, boolean inSeveralSchemas) throws SQLException {
        List<String[]> roots = dialect == SqlDialect.POSTGRESQL
                ? query(
                        table,
                        POSTGRES_FAMILY
                                + "select nspname, relname, relkind, (select count(*) from family) from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid in (select id from roots)")
                : List.of();
        Listed root = roots.isEmpty() ? table : new Listed(table.catalog, roots.get(0)[0], roots.get(0)[1], table.type);
        // Tables that inherit from one another share no unique index.
        boolean hasKeys = roots.isEmpty() || roots.get(0)[2].equals("p") || roots.get(0)[3].equals("1");
        boolean isView = table.type.endsWith("VIEW") && !table.type.startsWith("MATERIALIZED");
        List<String> primaryKey = hasKeys && !isView ? primaryKey(root) : List.of();
        List<String> policies = dialect == SqlDialect.POSTGRESQL
                ? query(table, POSTGRES_POLICIES).stream().map(row -> row[0]).toList()
                : List.of();
        Map<String, String> spelt = new HashMap<>();
        return new Table(
                roots.size() > 1 ? RowChange.ALL_TABLES : lower(root.name),
                table.type.contains("TEMPORARY")
                        ? Table.Kind.TEMPORARY
                        : table.type.matches("(BASE |PARTITIONED )?TABLE|.*VIEW|SYSTEM VERSIONED")
                                ? Table.Kind.STORED
                                : Table.Kind.EXTERNAL,
                columns(table, spelt),
                primaryKey,
                primaryKey.isEmpty() ? List.of() : uniqueKeys(root, primaryKey),
                isView ? Map.of() : references(table),
                isView ? List.of() : cascades(root),
                triggers(table),
                isView ? viewSql(table) : null,
                policies.isEmpty() ? null : policies,
                inSeveralSchemas,
                new Table.Spelling(quoted(table.place()), quoted(table.name), spelt));
    }

    private String quoted(String name) throws SQLException {
        String quote = connection.getMetaData().getIdentifierQuoteString().strip();
        return quote + name.replace(quote, quote + quote) + quote;
    }

    /** @param spelt is given each column's name in quotes */
    private Map<String, Column> columns(Listed table, Map<String, String> spelt) throws SQLException {
        Map<String, String[]> details = new HashMap<>();
        for (String[] row : switch (dialect) {
            case POSTGRESQL ->
                query(
                        table,
                        "select attname, case when collisdeterministic is not false then 'exact' end, attgenerated from pg_attribute join pg_class c on c.oid = attrelid join pg_namespace n on n.oid = relnamespace left join pg_collation l on l.oid = attcollation where nspname = ? and relname = ?");
            case MYSQL ->
                query(
                        table,
                        "select column_name, collation_name, case when extra like '%on update%' then 'y' end from information_schema.columns where table_schema = ? and table_name = ?");
            case H2 ->
                query(
                        table,
                        "select column_name, case when coalesce(collation_name, 'OFF') = 'OFF' then 'exact' end, column_on_update from information_schema.columns where table_schema = ? and table_name = ?");
            case UNTESTED -> List.<String[]>of();
        }) {
            details.put(row[0], row);
        }
        Map<String, Column> columns = new LinkedHashMap<>();
        try (ResultSet rows = connection.getMetaData().getColumns(table.catalog, table.schema, table.name, "%")) {
            while (rows.next()) {
                if (table.name.equals(rows.getString("TABLE_NAME"))) {
                    Column column = column(rows, details.getOrDefault(rows.getString("COLUMN_NAME"), new String[3]));
                    spelt.put(column.name(), quoted(rows.getString("COLUMN_NAME")));
                    columns.merge(
                            column.name(),
                            column,
                            (one, other) -> Table.external("").column(one.name()));
                }
            }
        }
        return columns;
    }

    private Column column(ResultSet row, String[] details) throws SQLException {
        String name = lower(row.getString("COLUMN_NAME")).intern();
        int jdbcType = row.getInt("DATA_TYPE");
        String typeName = lower(row.getString("TYPE_NAME"));
        long size = row.getLong("COLUMN_SIZE");
        int scale = row.getInt("DECIMAL_DIGITS");
        boolean rounds = !row.wasNull() && size > 0 && size <= 1000 && !typeName.equals("decfloat");
        Column.Type text = "exact".equals(details[1])
                ? Column.Type.TEXT
                : KNOWN_COLLATION.matcher(String.valueOf(details[1])).matches()
                        ? Column.Type.ASCII_TEXT
                        : Column.Type.OTHER;
        Column.Type type = switch (jdbcType) {
            case java.sql.Types.BIT, java.sql.Types.BOOLEAN ->
                typeName.equals("bit") && dialect != SqlDialect.MYSQL ? Column.Type.OTHER : Column.Type.INTEGER;
            case java.sql.Types.TINYINT, java.sql.Types.SMALLINT, java.sql.Types.INTEGER, java.sql.Types.BIGINT ->
                Column.Type.INTEGER;
            case java.sql.Types.NUMERIC, java.sql.Types.DECIMAL ->
                rounds && scale == 0 ? Column.Type.INTEGER : Column.Type.DECIMAL;
            case java.sql.Types.REAL, java.sql.Types.FLOAT, java.sql.Types.DOUBLE -> Column.Type.FLOAT;
            case java.sql.Types.CHAR, java.sql.Types.VARCHAR, java.sql.Types.LONGVARCHAR, java.sql.Types.NVARCHAR ->
                text;
            case java.sql.Types.BINARY -> Column.Type.BYTES;
            case java.sql.Types.DATE -> Column.Type.DATE;
            case java.sql.Types.TIMESTAMP, java.sql.Types.TIMESTAMP_WITH_TIMEZONE -> Column.Type.TIMESTAMP;
            default -> typeName.startsWith("enum") || typeName.equals("citext") ? text : Column.Type.OTHER;
        };
        long largest = switch (jdbcType) {
            case java.sql.Types.BIT, java.sql.Types.BOOLEAN -> 1;
            case java.sql.Types.TINYINT -> Byte.MAX_VALUE;
            case java.sql.Types.SMALLINT -> Short.MAX_VALUE;
            case java.sql.Types.INTEGER -> typeName.startsWith("medium") ? (1 << 23) - 1 : Integer.MAX_VALUE;
            case java.sql.Types.BIGINT -> Long.MAX_VALUE;
            default -> (long) Math.pow(10, (double) size) - 1;
        };
        return new Column(
                name,
                typeName.equals("uuid")
                        ? Column.Type.UUID
                        : typeName.matches("year|money|set|json") || scale < 0 || scale > 1000
                                ? Column.Type.OTHER
                                : type,
                type == Column.Type.INTEGER ? largest : typeName.startsWith("enum") ? 0 : size,
                rounds && (type == Column.Type.DECIMAL || (dialect == SqlDialect.MYSQL && scale > 0)) ? scale : -1,
                row.getInt("NULLABLE") != DatabaseMetaData.columnNoNulls,
                !typeName.contains("unsigned"),
                !Objects.toString(details[2], "").isEmpty()
                        || (dialect != SqlDialect.UNTESTED && "YES".equals(row.getString("IS_GENERATEDCOLUMN"))),
                "YES".equals(row.getString("IS_AUTOINCREMENT")));
    }

    private List<String> primaryKey(Listed table) throws SQLException {
        Set<String> key = new TreeSet<>();
        try (ResultSet rows = connection.getMetaData().getPrimaryKeys(table.catalog, table.schema, table.name)) {
            while (rows.next()) {
                key.add(lower(rows.getString("COLUMN_NAME")));
            }
        }
        return List.copyOf(key);
    }

    private List<List<String>> uniqueKeys(Listed table, List<String> primaryKey) throws SQLException {
        Map<String, List<String>> byIndex = new TreeMap<>(Map.of("", primaryKey));
        try (ResultSet rows =
                connection.getMetaData().getIndexInfo(table.catalog, table.schema, table.name, true, true)) {
            while (rows.next()) {
                if (rows.getString("INDEX_NAME") != null && rows.getString("FILTER_CONDITION") == null) {
                    byIndex.computeIfAbsent(rows.getString("INDEX_NAME"), absent -> new ArrayList<>())
                            .add(lower(String.valueOf(rows.getString("COLUMN_NAME"))));
                }
            }
        }
        return byIndex.values().stream().distinct().toList();
    }

    /** A key that is checked only at the commit lets a row refer to one that is deleted and inserted again, so it is left out. */
    private Map<String, String> references(Listed table) throws SQLException {
        Map<String, String> references = new HashMap<>();
        Map<String, String> columnOfKey = new HashMap<>();
        try (ResultSet rows = connection.getMetaData().getImportedKeys(table.catalog, table.schema, table.name)) {
            while (rows.next()) {
                String column = lower(rows.getString("FKCOLUMN_NAME"));
                String earlier = columnOfKey.put(rows.getString("FK_NAME"), column);
                int deferred = rows.getInt("DEFERRABILITY");
                if (earlier != null) {
                    references.remove(earlier);
                } else if (dialect != SqlDialect.POSTGRESQL || deferred == DatabaseMetaData.importedKeyNotDeferrable) {
                    references.put(
                            column,
                            lower(rows.getString("PKTABLE_NAME")) + "." + lower(rows.getString("PKCOLUMN_NAME")));
                }
            }
        }
        return references;
    }

    private List<Table.Cascade> cascades(Listed table) throws SQLException {
        List<Table.Cascade> cascades = new ArrayList<>();
        try (ResultSet rows = connection.getMetaData().getExportedKeys(table.catalog, table.schema, table.name)) {
            while (rows.next()) {
                int onDelete = rows.getInt("DELETE_RULE");
                boolean onUpdate = acts(rows.getInt("UPDATE_RULE"));
                if (acts(onDelete) || onUpdate) {
                    cascades.add(new Table.Cascade(
                            lower(rows.getString("PKCOLUMN_NAME")),
                            lower(rows.getString("FKTABLE_NAME")),
                            lower(rows.getString("FKCOLUMN_NAME")),
                            !acts(onDelete)
                                    ? null
                                    : onDelete == DatabaseMetaData.importedKeyCascade
                                            ? RowChange.Kind.DELETE
                                            : RowChange.Kind.UPDATE,
                            onUpdate));
                }
            }
        }
        return cascades;
    }

    private static boolean acts(int rule) {
        return rule != DatabaseMetaData.importedKeyNoAction && rule != DatabaseMetaData.importedKeyRestrict;
    }

    private List<String> grants() throws SQLException {
        grants = grants != null
                ? grants
                : query("show grants").stream().map(row -> row[0]).toList();
        return grants;
    }

    private List<Table.Trigger> triggers(Listed table) throws SQLException {
        if (dialect == SqlDialect.MYSQL
                && !TriggerGrants.cover(grants(), table.place(), table.name)
                && assumesHiddenTriggers.getAsBoolean()) {
            return List.of(new Table.Trigger(Set.of(RowChange.Kind.values()), true, null));
        }
        String standard =
                " from information_schema.triggers where event_object_schema = ? and event_object_table = ? order by trigger_name, 1";
        List<String[]> rows = switch (dialect) {
            case POSTGRESQL -> query(table, POSTGRES_TRIGGERS);
            case MYSQL -> query(table, "select event_manipulation, action_timing, action_statement" + standard);
            case H2 -> query(table, "select event_manipulation, action_timing, null" + standard);
            case UNTESTED -> List.of();
        };
        return rows.stream()
                .map(row -> new Table.Trigger(
                        Arrays.stream(RowChange.Kind.values())
                                .filter(kind -> row[0].contains(kind.name()))
                                .collect(Collectors.toSet()),
                        row[1].equals("BEFORE"),
                        row[2]))
                .toList();
    }

    private String viewSql(Listed view) throws SQLException {
        List<String[]> rows = switch (dialect) {
            case POSTGRESQL -> query(view, "select definition from pg_views where schemaname = ? and viewname = ?");
            case MYSQL, H2 ->
                query(
                        view,
                        "select view_definition from information_schema.views where table_schema = ? and table_name = ?");
            case UNTESTED -> List.of();
        };
        return rows.isEmpty() ? "" : Objects.toString(rows.get(0)[0], "");
    }

    private List<String[]> query(Listed table, String sql) throws SQLException {
        return query(sql, table.place(), table.name);
    }

    private List<String[]> query(String sql, String... parameters) throws SQLException {
        try (PreparedStatement query = connection.prepareStatement(sql)) {
            for (int i = 0; i < parameters.length; i++) {
                query.setString(i + 1, parameters[i]);
            }
            List<String[]> all = new ArrayList<>();
            try (ResultSet rows = query.executeQuery()) {
                while (rows.next()) {
                    String[] row = new String[rows.getMetaData().getColumnCount()];
                    for (int i = 0; i < row.length; i++) {
                        row[i] = rows.getString(i + 1);
                    }
                    all.add(row);
                }
            }
            return all;
        }
    }

    private static String lower(String name) {
        return name.toLowerCase(Locale.ROOT);
    }
}
