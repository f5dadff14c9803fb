package dev.samovar.runtime.capture;

import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.graph.Unit;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.hibernate.engine.spi.CollectionEntry;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.AbstractCollectionEvent;
import org.hibernate.event.spi.AbstractDatabaseOperationEvent;
import org.hibernate.event.spi.EventSource;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.FlushEntityEvent;
import org.hibernate.event.spi.FlushEntityEventListener;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.event.spi.PostUpsertEvent;
import org.hibernate.event.spi.PostUpsertEventListener;
import org.hibernate.event.spi.PreCollectionRecreateEvent;
import org.hibernate.event.spi.PreCollectionRecreateEventListener;
import org.hibernate.event.spi.PreCollectionRemoveEvent;
import org.hibernate.event.spi.PreCollectionRemoveEventListener;
import org.hibernate.event.spi.PreCollectionUpdateEvent;
import org.hibernate.event.spi.PreCollectionUpdateEventListener;
import org.hibernate.event.spi.PreDeleteEvent;
import org.hibernate.event.spi.PreDeleteEventListener;
import org.hibernate.event.spi.PreInsertEvent;
import org.hibernate.event.spi.PreInsertEventListener;
import org.hibernate.event.spi.PreUpdateEvent;
import org.hibernate.event.spi.PreUpdateEventListener;
import org.hibernate.event.spi.PreUpsertEvent;
import org.hibernate.event.spi.PreUpsertEventListener;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.ManagedMappingType;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Hibernate's events for one persistence unit. An entity that nobody watches leaves after one look-up. */
final class Events
        implements FlushEntityEventListener,
                PreInsertEventListener,
                PreUpdateEventListener,
                PreUpsertEventListener,
                PreDeleteEventListener,
                PostInsertEventListener,
                PostUpdateEventListener,
                PostUpsertEventListener,
                PostDeleteEventListener,
                PreCollectionRecreateEventListener,
                PreCollectionUpdateEventListener,
                PreCollectionRemoveEventListener {
    private final Capture capture;
    private final Unit unit;

    private Events(Capture capture, Unit unit) {
        this.capture = capture;
        this.unit = unit;
    }

    static void install(Capture capture, Unit unit) {
        Events listener = new Events(capture, unit);
        EventListenerRegistry registry = unit.factory().getEventListenerRegistry();
        registry.appendListeners(EventType.FLUSH_ENTITY, listener);
        registry.appendListeners(EventType.PRE_INSERT, listener);
        registry.appendListeners(EventType.PRE_UPDATE, listener);
        registry.appendListeners(EventType.PRE_UPSERT, listener);
        registry.appendListeners(EventType.PRE_DELETE, listener);
        registry.appendListeners(EventType.POST_INSERT, listener);
        registry.appendListeners(EventType.POST_UPDATE, listener);
        registry.appendListeners(EventType.POST_UPSERT, listener);
        registry.appendListeners(EventType.POST_DELETE, listener);
        registry.appendListeners(EventType.PRE_COLLECTION_RECREATE, listener);
        registry.appendListeners(EventType.PRE_COLLECTION_UPDATE, listener);
        registry.appendListeners(EventType.PRE_COLLECTION_REMOVE, listener);
    }

    /** A flush visits every entity before it writes any, which lets old rows be read in batches. */
    @Override
    public void onFlushEntity(FlushEntityEvent event) {
        EntityEntry entry = event.getEntityEntry();
        boolean deleting = entry.getStatus() == Status.DELETED;
        if ((!deleting && !event.hasDirtyProperties()) || !entry.isExistsInDatabase()) {
            return;
        }
        EntityWatch watch = capture.watches().of(entry.getPersister());
        if (EntityWrites.readsOldRow(capture, watch, deleting)) {
            capture.guarded(
                    unit,
                    event.getSession(),
                    capture.ledger.open(),
                    writing -> writing.changes()
                            .oldRows
                            .announce(
                                    event.getSession(),
                                    watch,
                                    deleting,
                                    RowShape.id(watch.entity, entry.getId(), event.getSession())));
        }
    }

    @Override
    public boolean onPreInsert(PreInsertEvent event) {
        return event.getSession().isStateless() && before(event, EntityWrites.Kind.INSERT, event.getState(), null);
    }

    @Override
    public boolean onPreUpdate(PreUpdateEvent event) {
        return before(event, EntityWrites.Kind.UPDATE, event.getState(), event.getOldState());
    }

    @Override
    public boolean onPreUpsert(PreUpsertEvent event) {
        return before(event, EntityWrites.Kind.UPSERT, event.getState(), null);
    }

    @Override
    public boolean onPreDelete(PreDeleteEvent event) {
        return before(
                event, EntityWrites.Kind.DELETE, null, event.getSession().isStateless() ? null : loadedState(event));
    }

    /** The event's deleted state is a copy of the snapshot, in which references to other deleted entities are nulled. */
    private static Object @Nullable [] loadedState(PreDeleteEvent event) {
        EntityEntry entry = event.getEntity() == null
                ? null
                : event.getSession().getPersistenceContextInternal().getEntry(event.getEntity());
        return entry == null ? null : entry.getLoadedState();
    }

    @Override
    public void onPostInsert(PostInsertEvent event) {
        after(event, EntityWrites.Kind.INSERT, event.getState(), null);
    }

    @Override
    public void onPostUpdate(PostUpdateEvent event) {
        after(event, EntityWrites.Kind.UPDATE, event.getState(), event.getOldState());
    }

    @Override
    public void onPostUpsert(PostUpsertEvent event) {
        after(event, EntityWrites.Kind.UPSERT, event.getState(), null);
    }

    @Override
    public void onPostDelete(PostDeleteEvent event) {
        after(event, EntityWrites.Kind.DELETE, null, null);
    }

    /** Never vetoes. */
    private boolean before(
            AbstractDatabaseOperationEvent event,
            EntityWrites.Kind kind,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        EntityWatch watch = capture.watches().of(event.getPersister());
        boolean collections = event.getSession().isStateless() && !watch.collections.isEmpty();
        if (watch.isWatched() || collections) {
            Changes changes = capture.ledger.open();
            capture.guarded(unit, event.getSession(), changes, writing -> {
                if (kind != EntityWrites.Kind.INSERT) {
                    new EntityWrites(writing, watch, kind, event.getId(), state, snapshot).before();
                }
                if (collections) {
                    statelessCollections(writing, watch, event, kind != EntityWrites.Kind.DELETE);
                }
            });
            capture.ledger.keepIfAlone(changes);
        }
        return false;
    }

    private void after(
            AbstractDatabaseOperationEvent event,
            EntityWrites.Kind kind,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        EntityWatch watch = capture.watches().of(event.getPersister());
        SharedSessionContractImplementor session = event.getSession();

        Changes changes = capture.ledger.open();
        if (watch.isWatched() || kind == EntityWrites.Kind.DELETE) {
            capture.guarded(unit, session, changes, writing -> {
                new EntityWrites(writing, watch, kind, event.getId(), state, snapshot).after();

                if (kind == EntityWrites.Kind.DELETE && watch.entity.getSoftDeleteMapping() == null) {
                    capture.cascades.afterDeleteFrom(watch.tables.keySet(), writing);
                }
            });
        }
        if (!changes.transactional && !changes.pending.isEmpty()) {
            // The write may still sit in a JDBC batch, and its mark must not come first.
            session.getJdbcCoordinator().executeBatch();
        }
        capture.ledger.endIfAlone(changes);
    }

    /** A stateless session rewrites all of an entity's collections, and their own events name no session or role. */
    private void statelessCollections(
            Writing writing, EntityWatch watch, AbstractDatabaseOperationEvent event, boolean adds) {
        for (CollectionPersister collection : watch.collections) {
            write(
                    writing,
                    collection,
                    event instanceof PreInsertEvent ? null : event.getId(),
                    true,
                    () -> adds ? CollectionWrites.elements(valueOf(collection, event.getEntity())) : List.of());
        }
    }

    /** Follows the role's path, which may lead through embeddables. */
    private static @Nullable Object valueOf(CollectionPersister collection, Object owner) {
        EntityPersister entity = collection.getOwnerEntityPersister();
        ManagedMappingType type = entity;
        Object value = owner;
        for (String name : collection
                .getRole()
                .substring(entity.getEntityName().length() + 1)
                .split("\\.", -1)) {
            AttributeMapping attribute = type.findAttributeMapping(name);
            value = value == null ? null : attribute.getValue(value);
            type = attribute instanceof EmbeddableValuedModelPart embedded
                    ? embedded.getEmbeddableTypeDescriptor()
                    : type;
        }
        return value;
    }

    @Override
    public void onPreRecreateCollection(PreCollectionRecreateEvent event) {
        collection(
                event,
                CollectionEntry::getCurrentPersister,
                persister -> CollectionWrites.elements(event.getCollection()));
    }

    @Override
    public void onPreUpdateCollection(PreCollectionUpdateEvent event) {
        collection(event, CollectionEntry::getLoadedPersister, persister -> {
            Collection<?> elements = CollectionWrites.elements(event.getCollection());
            // In a list or map, moving an element rewrites its row too.
            if (persister.hasIndex() || elements.isEmpty()) {
                return elements;
            }
            Set<Object> known = Collections.newSetFromMap(new IdentityHashMap<>());
            known.addAll(CollectionWrites.elements(event.getCollection().getStoredSnapshot()));
            return elements.stream().filter(element -> !known.contains(element)).toList();
        });
    }

    @Override
    public void onPreRemoveCollection(PreCollectionRemoveEvent event) {
        collection(event, CollectionEntry::getLoadedPersister, persister -> List.of());
    }

    private void collection(
            AbstractCollectionEvent event,
            Function<CollectionEntry, @Nullable CollectionPersister> role,
            Function<CollectionPersister, Collection<?>> added) {
        if (event.getSession() == null) {
            return;
        }
        EventSource session = event.getSession();
        Changes changes = capture.ledger.open();
        CollectionEntry entry = event.getCollection() == null
                ? null
                : session.getPersistenceContextInternal().getCollectionEntry(event.getCollection());
        CollectionPersister known = entry == null ? null : role.apply(entry);
        if (known != null && !capture.watches().of(known).isWatched()) {
            return;
        }
        capture.guarded(unit, session, changes, writing -> {
            // A lazy collection that was replaced before it was ever touched has no wrapper, and so no role.
            List<CollectionPersister> roles = known != null
                    ? List.of(known)
                    : capture.watches()
                            .of(unit.factory()
                                    .getMappingMetamodel()
                                    .getEntityDescriptor(event.getAffectedOwnerEntityName()))
                            .collections;
            Object ownerId = event.getAffectedOwnerIdOrNull() != null
                    ? event.getAffectedOwnerIdOrNull()
                    : unit.factory().getPersistenceUnitUtil().getIdentifier(event.getAffectedOwnerOrNull());
            roles.forEach(collection -> write(
                    writing,
                    collection,
                    ownerId,
                    !(event instanceof PreCollectionRecreateEvent),
                    () -> added.apply(collection)));
        });
        capture.ledger.endIfAlone(changes);
    }

    private void write(
            Writing writing,
            CollectionPersister collection,
            @Nullable Object ownerId,
            boolean replacesRows,
            Supplier<Collection<?>> added) {
        CollectionWatch watch = capture.watches().of(collection);
        if (watch.isWatched()) {
            CollectionWrites.before(writing, watch, ownerId, replacesRows, added);
        }
    }
}
