package dev.samovar.runtime.sql;

import java.sql.Connection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Remembers what one database's catalog has said. A table is read when a statement first names it, on that statement's connection, and
 * is kept until the schema changes.
 */
public final class Catalog {
    private static final int MAX_TABLES = 10_000;

    private record Name(String schema, String name) {}

    private final SqlDialect dialect;
    private final BooleanSupplier assumesHiddenTriggers;
    private final Map<Name, Table> tables = new ConcurrentHashMap<>();
    private volatile CatalogReader.@Nullable Listing listing;

    /** @param assumesHiddenTriggers is asked when the database won't list a table's triggers */
    public Catalog(SqlDialect dialect, BooleanSupplier assumesHiddenTriggers) {
        this.assumesHiddenTriggers = assumesHiddenTriggers;
        this.dialect = dialect;
    }

    /** Its methods throw {@link IllegalStateException} if the catalog can't be read. */
    public Schema on(Supplier<Connection> connection) {
        return new Schema() {
            @Override
            public SqlDialect dialect() {
                return dialect;
            }

            private CatalogReader.Listing listing() {
                CatalogReader.Listing known = listing;
                if (known == null) {
                    known = new CatalogReader(dialect, connection.get(), assumesHiddenTriggers).listing();
                    listing = known;
                }
                return known;
            }

            @Override
            public Set<String> tableNames() {
                return listing().tables().keySet();
            }

            @Override
            public Table table(String schema, String name) {
                Table known = tables.get(new Name(schema, name));
                if (known == null) {
                    if (!tableNames().contains(name)) {
                        listing = null;
                    }
                    known = new CatalogReader(dialect, connection.get(), assumesHiddenTriggers)
                            .table(listing(), schema, name);
                    if (tables.size() < MAX_TABLES) {
                        tables.put(new Name(schema, name), known);
                    }
                }
                return known;
            }

            @Override
            public List<String> routines(String name) {
                return listing().routines().getOrDefault(name, List.of());
            }
        };
    }

    /** Reads again all that is known, and tells whether another program has changed any of it. */
    public boolean isOutdated(Connection connection) {
        CatalogReader reader = new CatalogReader(dialect, connection, assumesHiddenTriggers);
        CatalogReader.Listing before = listing;
        CatalogReader.Listing now = reader.listing();
        listing = now;
        return (before != null && !before.routines().equals(now.routines()))
                || tables.entrySet().stream()
                        .anyMatch(known -> known.getValue().kind() != Table.Kind.TEMPORARY
                                && !known.getValue()
                                        .equals(reader.table(now, known.getKey().schema, known.getKey().name)));
    }
}
