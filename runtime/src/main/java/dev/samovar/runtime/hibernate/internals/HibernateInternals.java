package dev.samovar.runtime.hibernate.internals;

import dev.samovar.SamovarException;
import org.hibernate.boot.internal.SessionFactoryOptionsBuilder;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.PrimeAmongSecondarySupertypes;
import org.hibernate.engine.spi.SelfDirtinessTracker;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.AbstractEntityPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.UnionSubclassEntityPersister;
import org.hibernate.sql.exec.internal.JdbcOperationQueryMutationNative;
import org.hibernate.sql.exec.spi.JdbcOperation;

/** What Samovar needs of Hibernate and can get only from internal classes. */
public final class HibernateInternals {
    private HibernateInternals() {}

    /** Whether an update writes only the columns that changed. */
    public static boolean isDynamicUpdate(EntityPersister entity) {
        return entity instanceof AbstractEntityPersister persister && persister.isDynamicUpdate();
    }

    /** Whether an insert leaves its null columns to their defaults. */
    public static boolean isDynamicInsert(EntityPersister entity) {
        return entity instanceof AbstractEntityPersister persister && persister.isDynamicInsert();
    }

    /** Whether each class of the entity's hierarchy has a table of its own. */
    public static boolean isTablePerClass(EntityPersister entity) {
        return entity instanceof UnionSubclassEntityPersister;
    }

    public static boolean isNativeUpdate(JdbcOperation operation) {
        return operation instanceof JdbcOperationQueryMutationNative;
    }

    public static void replaceTenantResolver(
            SessionFactoryImplementor factory, CurrentTenantIdentifierResolver<Object> resolver) {
        if (!(factory.getSessionFactoryOptions() instanceof SessionFactoryOptionsBuilder options)) {
            throw new SamovarException(
                    "Samovar can't set the tenant of a fill in this Hibernate. Use a release that was made for it.");
        }
        options.applyCurrentTenantIdentifierResolver(resolver);
    }

    /** For an entity that was enhanced with dirty tracking. Casting it to two interfaces in turn is slow on JDK 17, and these calls are not. */
    public static boolean tracksNoEdit(Object entity) {
        PrimeAmongSecondarySupertypes enhanced = (PrimeAmongSecondarySupertypes) entity;
        return enhanced.asManagedEntity().$$_hibernate_useTracker()
                && !enhanced.asSelfDirtinessTracker().$$_hibernate_hasDirtyAttributes();
    }

    public static boolean tracksAnEdit(Object entity) {
        SelfDirtinessTracker tracker =
                entity instanceof PrimeAmongSecondarySupertypes enhanced ? enhanced.asSelfDirtinessTracker() : null;
        return tracker != null && tracker.$$_hibernate_hasDirtyAttributes();
    }
}
