package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SelfDirtinessTracker;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.Type;

/** Tells whether one entity class's instances hold edits that a flush would write. It relies on dirty tracking wherever a flush does. */
final class UnflushedEdits {
    final EntityPersister persister;

    /** Whether an edit may change the definition at all. */
    final boolean matter;

    private final Class<?> type;

    /** An edit inside a date, an array or an embeddable isn't tracked. */
    private final boolean tracked;

    /** Nor is a collection that is replaced by one of the same size. */
    private final AttributeMapping[] collections;

    UnflushedEdits(EntityPersister persister, boolean matter) {
        this.persister = persister;
        this.matter = matter;
        this.type = persister.getMappedClass();
        this.tracked = !persister.hasMutableProperties()
                && SelfDirtinessTracker.class.isAssignableFrom(persister.getMappedClass());
        List<AttributeMapping> plural = new ArrayList<>();
        persister.forEachAttributeMapping(attribute -> {
            if (attribute.isPluralAttributeMapping()) {
                plural.add(attribute);
            }
        });
        this.collections = plural.toArray(AttributeMapping[]::new);
    }

    /** The quick answer for an entity that is neither new nor deleted, which needs nothing from its session. */
    boolean areRuledOutIn(Object entity) {
        return entity.getClass() == type
                && (!matter || (tracked && collections.length == 0 && HibernateInternals.tracksNoEdit(entity)));
    }

    boolean existIn(Object entity, EntityEntry entry, Status status, SessionImplementor session) {
        if (!entry.isExistsInDatabase()) {
            return true;
        }
        Object[] loaded = entry.getLoadedState();
        if (loaded == null) {
            // A reference with dynamic updates can be edited without being loaded.
            return status == Status.MANAGED && HibernateInternals.tracksAnEdit(entity);
        }
        return status == Status.MANAGED && !isUntouched(entity, loaded) && differs(entity, loaded, session);
    }

    private boolean isUntouched(Object entity, Object[] loaded) {
        if (!tracked || !HibernateInternals.tracksNoEdit(entity)) {
            return false;
        }
        for (AttributeMapping collection : collections) {
            if (collection.getValue(entity) != loaded[collection.getStateArrayPosition()]) {
                return false;
            }
        }
        return true;
    }

    private boolean differs(Object entity, Object[] loaded, SessionImplementor session) {
        Object[] values = persister.getValues(entity);
        Type[] types = persister.getPropertyTypes();
        for (int i = 0; i < values.length; i++) {
            // A collection that was replaced has no entry yet, and a new target has no id to compare.
            if (types[i].isAssociationType() && values[i] != loaded[i]) {
                return true;
            }
        }
        return persister.findDirty(values, loaded, entity, session) != null;
    }

    /** A collection knows of each edit through it. Only edits past it, or inside elements that are no entities, take a comparison. */
    static boolean existIn(PersistentCollection<?> collection, CollectionPersister role) {
        return collection.isDirty()
                || collection.hasQueuedOperations()
                || (collection.wasInitialized()
                        && role.isMutable()
                        && (collection.isDirectlyAccessible() || !(role.isOneToMany() || role.isManyToMany()))
                        && !collection.equalsSnapshot(role));
    }
}
