package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.Transactions;
import jakarta.persistence.CacheRetrieveMode;
import jakarta.persistence.CacheStoreMode;
import java.util.List;
import org.hibernate.CacheMode;
import org.hibernate.FlushMode;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.jpa.SpecHints;

/** The application's persistence units, and what fills and reads ask of them. */
public record Orm(
        List<OrmUnit> units,
        Transactions transactions,
        CallerSessions sessions,
        EntityArguments arguments,
        Tenants tenants) {
    public static Orm of(List<OrmUnit> units, Transactions transactions) {
        CallerSessions sessions = new CallerSessions(units, transactions);
        return new Orm(units, transactions, sessions, new EntityArguments(units, sessions), new Tenants(units));
    }

    /** For a transaction that will be rolled back. Its sessions keep no snapshots, and leave Hibernate's caches alone. */
    public void makeSessionsReadOnly() {
        for (OrmUnit unit : units) {
            if (!unit.hasTenants() || Tenants.resolve(unit, true) != null) {
                SessionImplementor session = unit.session();
                session.setCacheMode(CacheMode.IGNORE);
                session.setProperty(SpecHints.HINT_SPEC_CACHE_RETRIEVE_MODE, CacheRetrieveMode.BYPASS);
                session.setProperty(SpecHints.HINT_SPEC_CACHE_STORE_MODE, CacheStoreMode.BYPASS);
                session.setHibernateFlushMode(FlushMode.MANUAL);
                session.setDefaultReadOnly(true);
            }
        }
    }
}
