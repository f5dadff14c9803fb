package dev.samovar.runtime.capture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Unit;
import java.sql.SQLException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Marks what the database deletes or unlinks by itself, by each schema's {@link ForeignKeys}. */
final class Cascades {
    private static final int MAX_TENANTS_REMEMBERED = 1000;

    private record Schema(Unit unit, @Nullable String tenant) {}

    private final Cache<Schema, ForeignKeys> rules =
            Caffeine.newBuilder().maximumSize(MAX_TENANTS_REMEMBERED).build();

    void afterDeleteFrom(Set<String> tables, Writing writing) {
        Watches watches = writing.capture().watches();
        if (watches.trees.isEmpty()) {
            return;
        }
        rules(writing, watches).afterDeleteFrom(tables).forEach((tree, rootsGone) -> {
            tree.tables.forEach(table -> writing.capture().state(table).deletes());
            writing.changes().widen(tree, Probe.Cause.CASCADE, rootsGone);
        });
    }

    private ForeignKeys rules(Writing writing, Watches watches) {
        Schema schema =
                new Schema(writing.unit(), writing.unit().tenancy() == Unit.Tenancy.DATABASE ? writing.tenant() : null);
        ForeignKeys known = rules.getIfPresent(schema);
        if (known == null || known.watches != watches) {
            try {
                known = new ForeignKeys(watches, writing.rows().connection().getMetaData());
            } catch (SQLException e) {
                throw new IllegalStateException("The database's foreign keys can't be read", e);
            }
            rules.put(schema, known);
        }
        return known;
    }

    void forgetRules() {
        rules.invalidateAll();
    }
}
