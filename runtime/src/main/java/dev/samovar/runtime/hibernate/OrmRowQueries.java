package dev.samovar.runtime.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.hibernate.mapping.HibernateColumns;
import dev.samovar.runtime.jdbc.WatchedConnection;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.support.Lists;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.resource.jdbc.spi.StatementInspector;
import org.hibernate.type.descriptor.WrapperOptions;
import org.jspecify.annotations.Nullable;

/** Runs Samovar's own queries on one connection. They take no lock. */
public record OrmRowQueries(
        Supplier<Connection> source,
        WrapperOptions options,
        JdbcServices services,
        @Nullable StatementInspector inspector,
        DatabaseFacts facts)
        implements RowQueries {

    private enum Mode {
        ALL,
        DISTINCT
    }

    @Override
    public Connection connection() {
        return WatchedConnection.unwatched(source.get());
    }

    @Override
    public Set<Object> find(String table, Columns wanted, Columns by, Collection<Object> keys, int limit) {
        Set<Object> found = new HashSet<>();
        query(table, wanted, by, keys, Mode.DISTINCT, limit, row -> {
            Object tuple = Columns.tuple(row);
            if (tuple != null) {
                found.add(tuple);
            }
            return found.size() <= limit;
        });
        return found;
    }

    @Override
    public void read(
            String table, Columns wanted, Columns by, Collection<Object> keys, Predicate<List<@Nullable Object>> more) {
        query(table, wanted, by, keys, Mode.ALL, Integer.MAX_VALUE, more);
    }

    @Override
    public boolean comparesExactly(String table, Columns columns) {
        return IntStream.range(0, columns.size())
                .allMatch(i -> columns.types().get(i).javaType() != String.class
                        || facts.comparesExactly(table, columns.sql().get(i), this::inspected, this::connection));
    }

    /** The application's inspector may rewrite its tables' names. */
    private String inspected(String sql) {

        return inspector == null ? sql : Objects.requireNonNullElse(inspector.inspect(sql), sql);
    }

    @Override
    public boolean links(JoinStep link, Collection<Object> far, int limit, BiConsumer<Object, Object> ends) {
        int width = link.far().size();
        AtomicInteger count = new AtomicInteger();
        query(link.sqlTable(), link.far().plus(link.near()), link.far(), far, Mode.ALL, limit, row -> {
            Object near = Columns.tuple(row.subList(width, row.size()));
            if (near != null) {
                ends.accept(requireNonNull(Columns.tuple(row.subList(0, width))), near);
            }
            return count.incrementAndGet() <= limit;
        });
        return count.get() <= limit;
    }

    @SuppressWarnings("unchecked")
    private void query(
            String table,
            Columns wanted,
            Columns by,
            Collection<Object> keys,
            Mode mode,
            int limit,
            Predicate<List<@Nullable Object>> more) {
        for (List<Object> chunk : Lists.chunks(keys, DatabaseTraits.MAX_PARAMETERS / by.size())) {
            // Padding to a power of two keeps the number of distinct statements small.
            int padded =
                    Math.min(Integer.highestOneBit(chunk.size() * 2 - 1), DatabaseTraits.MAX_PARAMETERS / by.size());
            String sql = inspected(sql(table, wanted, by, padded, mode));
            try (PreparedStatement statement = connection().prepareStatement(sql)) {
                services.getSqlStatementLogger().logStatement(sql);
                // One row of each chunk may be all nulls.
                statement.setMaxRows(limit > Integer.MAX_VALUE - 2 ? 0 : limit + 2);
                for (int i = 0; i < padded * by.size(); i++) {
                    Object key = chunk.get(Math.min(i / by.size(), chunk.size() - 1));
                    HibernateColumns.mapping(by, i % by.size())
                            .getJdbcValueBinder()
                            .bind(statement, by.value(key, i % by.size()), i + 1, options);
                }
                try (ResultSet rows = statement.executeQuery()) {
                    while (rows.next()) {
                        List<@Nullable Object> row = new ArrayList<>(wanted.size());
                        for (int i = 0; i < wanted.size(); i++) {
                            row.add(HibernateColumns.mapping(wanted, i)
                                    .getJdbcValueExtractor()
                                    .extract(rows, i + 1, options));
                        }
                        if (!more.test(row)) {
                            return;
                        }
                    }
                }
            } catch (SQLException e) {
                throw services.getSqlExceptionHelper().convert(e, "could not read rows before or after a write", sql);
            }
        }
    }

    private static String sql(String table, Columns wanted, Columns by, int keys, Mode mode) {
        String condition = by.size() == 1
                ? "s_." + by.sql().get(0) + " in (" + String.join(",", Collections.nCopies(keys, "?")) + ")"
                : String.join(
                        " or ",
                        Collections.nCopies(
                                keys,
                                by.sql().stream()
                                        .map(column -> "s_." + column + "=?")
                                        .collect(Collectors.joining(" and ", "(", ")"))));
        return (mode == Mode.DISTINCT ? "select distinct " : "select ") + list(wanted) + " from " + table + " s_ where "
                + condition;
    }

    private static String list(Columns columns) {
        return columns.sql().stream().map(column -> "s_." + column).collect(Collectors.joining(","));
    }
}
