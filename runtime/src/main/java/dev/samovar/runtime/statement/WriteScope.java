package dev.samovar.runtime.statement;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.sql.Connection;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Where a write happens, and the work that it belongs to.
 *
 * @param rows on the writer's connection; it is asked only for a database that has paths
 * @param readsOldRows whether rows may be read before the write
 */
public record WriteScope(
        Database database,
        @Nullable String tenant,
        UnitOfWork work,
        Supplier<? extends RowQueries> rows,
        Supplier<Connection> connection,
        boolean readsOldRows,
        WriteServices services) {
    ChangeSet changes() {
        return work.changes();
    }

    ChangeLimits limits() {
        return services.limits();
    }

    /** Adds what the database deletes or unlinks by itself after a delete from these tables, and tells whether there is any. */
    public boolean addCascades(Set<String> deletedFrom) {
        Map<DependencyTree, Boolean> cascades =
                services.cascades().afterDeleteFrom(deletedFrom, changes().index(), database, tenant, connection);
        changes().addCascades(cascades);
        return !cascades.isEmpty();
    }

    /** Adds the foreign keys that the database updates by itself, and tells whether there are any. */
    public boolean addUpdateCascades(Set<String> tables, Supplier<WrittenColumns> changed) {
        Map<String, Set<String>> updated =
                services.cascades().afterUpdateOf(tables, changed, changes().index(), database, tenant, connection);
        updated.forEach((table, columns) -> changes()
                .add(RowChange.inTable(database, tenant, table, RowChange.Operation.UPDATE, WholeMarkCause.CASCADE)
                        .columns(WrittenColumns.of(table, columns), WrittenColumns.NONE)));
        return !updated.isEmpty();
    }
}
