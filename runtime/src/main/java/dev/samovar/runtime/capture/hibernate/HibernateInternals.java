package dev.samovar.runtime.capture.hibernate;

import dev.samovar.SamovarException;
import java.util.Arrays;
import java.util.Map;
import org.hibernate.boot.internal.SessionFactoryOptionsBuilder;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.PersistentAttributeInterceptable;
import org.hibernate.engine.spi.PrimeAmongSecondarySupertypes;
import org.hibernate.engine.spi.SelfDirtinessTracker;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.AbstractEntityPersister;
import org.hibernate.persister.entity.EntityPersister;

/** What Samovar needs of Hibernate and can get only from internal classes. */
public final class HibernateInternals {
    private HibernateInternals() {}

    /** Whether an insert leaves its null columns to their defaults. */
    public static boolean isDynamicInsert(EntityPersister entity) {
        return entity instanceof AbstractEntityPersister persister && persister.isDynamicInsert();
    }

    /** Those that were set, and not those that a resolver gives. */
    static Map<String, ?> parametersOf(org.hibernate.Filter filter) {
        return ((org.hibernate.internal.FilterImpl) filter).getParameters();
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

    /** For a detached entity: whether it was edited, or was never in a session, as one from a request's body. */
    static boolean mayDifferFromItsRow(Object entity, EntityPersister persister) {
        return tracksAnEdit(entity, persister)
                || (entity instanceof PersistentAttributeInterceptable enhanced
                        && enhanced.$$_hibernate_getInterceptor() == null);
    }

    /** The tracker also reports a collection that was merely loaded. */
    static boolean tracksAnEdit(Object entity, EntityPersister persister) {
        SelfDirtinessTracker tracker =
                entity instanceof PrimeAmongSecondarySupertypes enhanced ? enhanced.asSelfDirtinessTracker() : null;
        return tracker != null
                && tracker.$$_hibernate_hasDirtyAttributes()
                && Arrays.stream(tracker.$$_hibernate_getDirtyAttributes())
                        .anyMatch(name -> !(persister.findAttributeMapping(name) instanceof PluralAttributeMapping));
    }
}
