package dev.samovar.runtime.change.lookup;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyTree;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Remembers each schema's {@link ForeignKeyRules}. */
public final class DatabaseCascades {
    private static final int MAX_TENANTS_REMEMBERED = 1000;

    private record Schema(Database database, @Nullable String tenant) {}

    private final Cache<Schema, ForeignKeyRules> rules =
            Caffeine.newBuilder().maximumSize(MAX_TENANTS_REMEMBERED).build();

    /**
     * Returns the trees whose rows the database may delete or unlink by itself after a delete from these tables. The value
     * says whether roots may be among those rows.
     */
    public Map<DependencyTree, Boolean> afterDeleteFrom(
            Set<String> tables,
            DependencyIndex index,
            Database database,
            @Nullable String tenant,
            Supplier<Connection> connection) {
        return index.trees().isEmpty()
                ? Map.of()
                : rules(index, database, tenant, connection).afterDeleteFrom(tables);
    }

    /** Returns the foreign keys' columns that the database sets after an update, by table. */
    public Map<String, Set<String>> afterUpdateOf(
            Set<String> tables,
            Supplier<WrittenColumns> changed,
            DependencyIndex index,
            Database database,
            @Nullable String tenant,
            Supplier<Connection> connection) {
        return index.trees().isEmpty()
                ? Map.of()
                : rules(index, database, tenant, connection).afterUpdateOf(tables, changed);
    }

    private ForeignKeyRules rules(
            DependencyIndex index, Database database, @Nullable String tenant, Supplier<Connection> connection) {
        Schema schema = new Schema(database, database.tenancy() == Database.Tenancy.DATABASE ? tenant : null);
        ForeignKeyRules known = rules.getIfPresent(schema);
        if (known == null || known.index != index) {
            try {
                known = known != null && known.index.tables().containsAll(index.tables())
                        ? known.forIndex(index)
                        : new ForeignKeyRules(index, connection.get().getMetaData());
            } catch (SQLException e) {
                throw new IllegalStateException("The database's foreign keys can't be read", e);
            }
            rules.put(schema, known);
        }
        return known;
    }

    /** Call it after a statement that may have changed a foreign key. */
    public void forgetRules() {
        rules.invalidateAll();
    }
}
