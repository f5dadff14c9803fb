package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.hibernate.OrmRowQueries;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.statement.WriteScope;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.UnitOfWork;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** One event or statement of one session, and the work that it belongs to. */
record WriteContext(OrmUnit unit, SharedSessionContractImplementor session, UnitOfWork work, WriteServices services) {
    ChangeLimits limits() {
        return services.limits();
    }

    WriteScope scope() {
        return new WriteScope(unit, tenant(), work, this::rows, () -> rows().connection(), readsOldRows(), services);
    }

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

    OrmRowQueries rows() {
        return unit.rows(session);
    }

    /** Outside a transaction a collection's write is reported before it happens, so what was read can't be checked after it. */
    boolean readsOldRows() {
        return work.isTransactional() && work.reads().allowsOwnQueries(unit.traits());
    }

    /** Whether the session's copies of this entity were all read from the database in this transaction. */
    boolean hasRecentSnapshots(EntityLayout layout) {
        return work.isTransactional()
                && !layout.persister.canReadFromCache()
                && !work.reads().usedQueryCache()
                && !session.isStateless()
                && session == unit.session();
    }
}
