package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.history.WriteHistory;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.DatabaseCascades;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.SessionRowQueries;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.Map;
import java.util.Set;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** One event or statement of one session, and the work that it belongs to. */
record WriteContext(
        OrmUnit unit,
        SharedSessionContractImplementor session,
        UnitOfWork work,
        WriteHistory history,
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
        return work.participant(WriteState.class, () -> new WriteState(work, history));
    }

    SessionRowQueries rows() {
        return new SessionRowQueries(session);
    }

    /** Outside a transaction a lock ends with its query, so the old row can't be known. */
    boolean canLock() {
        return work.isTransactional();
    }

    /** Adds what the database deletes or unlinks by itself after a delete from these tables. */
    void addCascades(Set<String> deletedFrom) {
        Map<DependencyTree, Boolean> affected =
                cascades.afterDeleteFrom(deletedFrom, changes().index(), unit, tenant(), rows()::connection);
        affected.keySet()
                .forEach(
                        tree -> tree.tables().forEach(table -> history.of(table).deletes()));
        changes().addCascades(affected);
    }
}
