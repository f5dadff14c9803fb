package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.DatabaseFacts;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** What only the database knows of its tables. Each answer is asked for once, on the connection of the query that needs it. */
public final class DatabaseCatalog {
    private static final Logger LOG = Logger.getLogger(DatabaseCatalog.class);
    private static final int MAX_TABLES = 10_000;
    private static final Pattern SYSTEM_SCHEMA =
            Pattern.compile("(?i)information_schema|pg_catalog|sys|mysql|performance_schema");
    private static final Pattern HOLDS_ROWS = Pattern.compile("(BASE |PARTITIONED )?TABLE|MATERIALIZED VIEW");

    /**
     * @param columnTypes in the columns' order
     * @param viewSql null for a table, and empty for anything else whose definition isn't known
     */
    record Table(
            String sqlName,
            Map<String, String> columnTypes,
            @Nullable String viewSql,
            Map<String, Boolean> exactText) {}

    private record Listed(
            @Nullable String catalog, @Nullable String schema, String name, String type) {
        String place() {
            return Objects.toString(schema != null ? schema : catalog, "");
        }
    }

    private final Map<String, Table> tables = new ConcurrentHashMap<>();

    /** Returns null if there is no such table. */
    @Nullable
    Table table(String schema, String name, Connection connection) throws SQLException {
        Table known = tables.get(schema + "." + name);
        if (known == null) {
            known = read(schema, name, connection);
            if (known != null && tables.size() < MAX_TABLES) {
                tables.put(schema + "." + name, known);
            }
        }
        return known;
    }

    private static @Nullable Table read(String schema, String name, Connection connection) throws SQLException {
        DatabaseMetaData database = connection.getMetaData();
        List<Listed> found = list(
                database, database.storesUpperCaseIdentifiers() ? name.toUpperCase(Locale.ROOT) : name, schema, name);
        if (found.isEmpty()) {
            found = list(database, "%", schema, name);
        }
        String current = Objects.toString(connection.getSchema(), Objects.toString(connection.getCatalog(), ""));
        Listed table = found.stream()
                .min(Comparator.comparing(each -> !each.place().equals(current)))
                .orElse(null);
        if (table == null) {
            return null;
        }
        Map<String, String> columns = new LinkedHashMap<>();
        try (ResultSet rows = database.getColumns(table.catalog, table.schema, table.name, "%")) {
            while (rows.next()) {
                if (table.name.equals(rows.getString("TABLE_NAME"))) {
                    columns.put(rows.getString("COLUMN_NAME").toLowerCase(Locale.ROOT), rows.getString("TYPE_NAME"));
                }
            }
        }
        return new Table(
                table.name,
                columns,
                HOLDS_ROWS.matcher(table.type).matches() ? null : viewSql(table, connection),
                new ConcurrentHashMap<>());
    }

    private static List<Listed> list(DatabaseMetaData database, String pattern, String schema, String name)
            throws SQLException {
        List<Listed> found = new ArrayList<>();
        try (ResultSet rows = database.getTables(null, null, pattern, null)) {
            while (rows.next()) {
                Listed table = new Listed(
                        rows.getString("TABLE_CAT"),
                        rows.getString("TABLE_SCHEM"),
                        rows.getString("TABLE_NAME"),
                        String.valueOf(rows.getString("TABLE_TYPE")));
                if (table.name.equalsIgnoreCase(name)
                        && !table.type.matches(".*(INDEX|TYPE)")
                        && !SYSTEM_SCHEMA.matcher(table.place()).matches()
                        && (schema.isEmpty() || schema.equalsIgnoreCase(table.place()))) {
                    found.add(table);
                }
            }
        }
        return found;
    }

    private static String viewSql(Listed view, Connection connection) {
        try (PreparedStatement query = connection.prepareStatement(
                "select view_definition from information_schema.views where table_schema = ? and table_name = ?")) {
            query.setString(1, view.place());
            query.setString(2, view.name);
            try (ResultSet rows = query.executeQuery()) {
                return rows.next() ? Objects.toString(rows.getString(1), "") : "";
            }
        } catch (SQLException e) {
            LOG.debug("A view's definition can't be read", e);
            return "";
        }
    }

    /**
     * Whether two texts are equal in this column only if they are equal in Java. The database is asked to compare "a", in
     * the column's collation, with spellings that a loose collation takes for the same.
     */
    boolean comparesExactly(Table table, MappedTable mapped, Columns columns, int column, Connection connection) {
        return table.exactText.computeIfAbsent(columns.names().get(column), name -> {
            if (!DatabaseFacts.isVaryingText(table.columnTypes.getOrDefault(name, ""))) {
                return false;
            }
            String sql =
                    DatabaseFacts.collationTest(mapped.sqlName(), columns.sql().get(column));
            try (Statement query = connection.createStatement();
                    ResultSet rows = query.executeQuery(sql)) {
                return rows.next() && rows.getInt(1) == 0;
            } catch (SQLException e) {
                LOG.debug("A column's collation can't be tested", e);
                return false;
            }
        });
    }
}
