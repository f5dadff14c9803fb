package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.CallerThread;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Looks through one session for edits that a flush would write, without flushing. It looks again only when something may have changed. */
final class UnflushedEdits {
    /** About what it takes to compare one entity with its snapshot. */
    private static final long NANOS_PER_ENTITY = 100;

    private final SessionImplementor session;
    private final Predicate<EntityPersister> reportsEdits;
    private @Nullable CallerThread lookedBy;
    private long editsThen;
    private int entitiesThen;

    /** The entities whose edits raise no flag, such as one inside a date, an array or an embeddable. */
    private final List<Map.Entry<Object, EntityEntry>> silent = new ArrayList<>();

    private final boolean mayLoadSilent;

    UnflushedEdits(SessionImplementor session, Set<EntityPersister> silentTypes) {
        this.session = session;
        this.reportsEdits = entity -> !silentTypes.contains(entity);
        this.mayLoadSilent = !silentTypes.isEmpty();
    }

    /** Says that the session had no edits when the thread's count of them stood there, which may spare a look at each entity. */
    UnflushedEdits cleanAt(CallerThread thread, long edits) {
        lookedBy = thread;
        editsThen = edits;
        entitiesThen = -1;
        return this;
    }

    static boolean isSilent(EntityPersister entity) {
        boolean[] editableElements = {false};
        entity.forEachAttributeMapping(
                attribute -> editableElements[0] |= attribute instanceof PluralAttributeMapping plural
                        && hasEditableElements(plural.getCollectionDescriptor()));
        return entity.hasMutableProperties()
                || editableElements[0]
                || !ReportsEdits.class.isAssignableFrom(entity.getMappedClass());
    }

    private static boolean hasEditableElements(CollectionPersister collection) {
        return collection.isArray()
                || (!collection.isOneToMany()
                        && !collection.isManyToMany()
                        && collection
                                .getAttributeMapping()
                                .getElementDescriptor()
                                .getJavaType()
                                .getMutabilityPlan()
                                .isMutable())
                || collection.getAttributeMapping().getElementDescriptor() instanceof EmbeddableValuedModelPart;
    }

    /** @param budgetNanos it also answers yes where finding out would take longer than this */
    boolean exist(CallerThread thread, long budgetNanos) {
        PersistenceContext context = session.getPersistenceContextInternal();
        int entities = context.getNumberOfManagedEntities();
        if (entities == 0) {
            return false;
        }
        if (session.getActionQueue().hasAnyQueuedActions()) {
            return true;
        }
        if (lookedBy != thread || editsThen != thread.edits() || (mayLoadSilent && entitiesThen != entities)) {
            // The first look is always worth it, since later ones may be spared.
            if (lookedBy != null && entities * NANOS_PER_ENTITY / 4 > budgetNanos) {
                return true;
            }
            silent.clear();
            for (Map.Entry<Object, EntityEntry> managed : context.reentrantSafeEntityEntries()) {
                if (!reportsEdits.test(managed.getValue().getPersister())) {
                    silent.add(Map.entry(managed.getKey(), managed.getValue()));
                } else if (isEdited(managed.getKey(), managed.getValue(), true)) {
                    editsThen = -1;
                    return true;
                }
            }
            editsThen = hasEditedCollection(context, false) ? -1 : thread.edits();
            lookedBy = thread;
            entitiesThen = entities;
        }
        return editsThen < 0
                || (!silent.isEmpty()
                        && (silent.size() * NANOS_PER_ENTITY > budgetNanos
                                || silent.stream()
                                        .anyMatch(managed -> isEdited(managed.getKey(), managed.getValue(), false))
                                || hasEditedCollection(context, true)));
    }

    boolean isEdited(Object entity, EntityEntry entry, boolean tracked) {
        Object[] loaded = entry.getLoadedState();
        if (!entry.isExistsInDatabase() || entry.getStatus().isDeletedOrGone()) {
            return true;
        }
        if (loaded == null) {
            // A reference, or an entity that is read-only, has no snapshot.
            return HibernateInternals.tracksAnEdit(entity, entry.getPersister());
        }
        EntityPersister persister = entry.getPersister();
        if (tracked && !persister.hasCollections() && HibernateInternals.tracksNoEdit(entity)) {
            return false;
        }
        Object[] values = persister.getValues(entity);
        org.hibernate.type.Type[] types = persister.getPropertyTypes();
        for (int i = 0; i < values.length; i++) {
            // A collection that was replaced has no entry yet, and a new target has no id to compare.
            if (types[i].isAssociationType() && values[i] != loaded[i]) {
                return true;
            }
        }
        return persister.findDirty(values, loaded, entity, session) != null;
    }

    /** A collection knows of each edit through it. Only edits inside elements that are no entities take a comparison. */
    private static boolean hasEditedCollection(PersistenceContext context, boolean compares) {
        boolean[] edited = {false};
        context.forEachCollectionEntry(
                (collection, entry) -> {
                    CollectionPersister role = entry.getLoadedPersister();
                    edited[0] = edited[0]
                            || collection.isDirty()
                            || collection.hasQueuedOperations()
                            || (compares
                                    && role != null
                                    && collection.wasInitialized()
                                    // One that is immutable or read-only has no snapshot.
                                    && entry.getSnapshot() != null
                                    && hasEditableElements(role)
                                    && !collection.equalsSnapshot(role));
                },
                false);
        return edited[0];
    }
}
