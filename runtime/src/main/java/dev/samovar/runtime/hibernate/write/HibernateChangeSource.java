package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.internals.HibernateVersionCheck;
import dev.samovar.runtime.hibernate.internals.WatchingJdbcServices;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.TransactionChanges;
import java.util.List;
import java.util.function.Function;

/** Installs the listeners that hear every write that goes through Hibernate. */
public final class HibernateChangeSource {
    private HibernateChangeSource() {}

    public static void install(
            List<OrmUnit> units,
            DependencyRegistry dependencies,
            TransactionChanges transactions,
            WriteServices services,
            Function<OrmUnit, WatchingJdbcServices.Reader> readers) {

        for (OrmUnit unit : units) {
            WriteGuard guard = new WriteGuard(unit, services);
            HibernateVersionCheck.verify(unit.name(), unit.factory())
                    .watch(new StatementInterceptor(unit, transactions, guard, services), readers.apply(unit));
            new HibernateEventListener(
                            unit, dependencies, transactions, guard, entity -> new EntityLayout(unit, entity))
                    .install();
        }
    }
}
