package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DatabaseCascades;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.SessionRowQueries;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.Set;
import java.util.function.Supplier;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** One event or statement of one session, and the work that it belongs to. */
record WriteContext(
        OrmUnit unit,
        SharedSessionContractImplementor session,
        UnitOfWork work,
        DatabaseCascades cascades,
        ChangeLimits limits) {
    @Nullable
    String tenant() {
        return unit.hasTenants() ? (String) session.getTenantIdentifierValue() : null;
    }

    ChangeSet changes() {
        return work.changes();
    }

    WriteState state() {
        return work.attachment(WriteState.class, WriteState::new);
    }

    SessionRowQueries rows() {
        return unit.rows(session);
    }

    /** Outside a transaction a collection's write is reported before it happens, so what was read can't be checked after it. */
    boolean readsOldRows() {
        return work.isTransactional();
    }

    /** Whether the session's copies of this entity were all read from the database in this transaction. */
    boolean hasRecentSnapshots(EntityLayout layout) {
        return work.isTransactional()
                && !layout.persister.canReadFromCache()
                && !work.readFromQueryCache()
                && !session.isStateless()
                && session == unit.session();
    }

    /** Adds what the database deletes or unlinks by itself after a delete from these tables. */
    void addCascades(Set<String> deletedFrom) {
        changes()
                .addCascades(
                        cascades.afterDeleteFrom(deletedFrom, changes().index(), unit, tenant(), rows()::connection));
    }

    /** Adds the foreign keys that the database updates by itself. */
    void addUpdateCascades(Set<String> tables, Supplier<WrittenColumns> changed) {
        cascades.afterUpdateOf(tables, changed, changes().index(), unit, tenant(), rows()::connection)
                .forEach((table, columns) -> changes()
                        .add(RowChange.inTable(
                                        unit, tenant(), table, RowChange.Operation.UPDATE, WholeMarkCause.CASCADE)
                                .columns(WrittenColumns.of(table, columns), WrittenColumns.NONE)));
    }
}
