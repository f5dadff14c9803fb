package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.reads.ReadRecorder;
import dev.samovar.runtime.transaction.TransactionChanges;
import dev.samovar.runtime.transaction.UnitOfWork;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.hibernate.engine.spi.CollectionEntry;
import org.hibernate.engine.spi.EntityEntry;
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

/** Passes the entity and collection events of one persistence unit to their handlers. */
final class HibernateEventListener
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
    /** Carries an entity's write from the event before it to the event after it. */
    private static final class BegunWrite {
        @Nullable
        EntityWriteHandler handler;
    }

    private final OrmUnit unit;
    private final DependencyRegistry dependencies;
    private final TransactionChanges transactions;
    private final WriteGuard guard;
    private final Function<EntityPersister, EntityLayout> newLayout;
    private final Map<EntityPersister, EntityLayout> layouts = new ConcurrentHashMap<>();

    HibernateEventListener(
            OrmUnit unit,
            DependencyRegistry dependencies,
            TransactionChanges transactions,
            WriteGuard guard,
            Function<EntityPersister, EntityLayout> newLayout) {
        this.unit = unit;
        this.dependencies = dependencies;
        this.transactions = transactions;
        this.guard = guard;
        this.newLayout = newLayout;
    }

    private EntityLayout layout(EntityPersister entity) {
        EntityLayout known = layouts.get(entity);
        return known != null ? known : layouts.computeIfAbsent(entity, newLayout);
    }

    void install() {
        EventListenerRegistry registry = unit.factory().getEventListenerRegistry();
        registry.appendListeners(EventType.FLUSH_ENTITY, this);
        registry.appendListeners(EventType.PRE_INSERT, this);
        registry.appendListeners(EventType.PRE_UPDATE, this);
        registry.appendListeners(EventType.PRE_UPSERT, this);
        registry.appendListeners(EventType.PRE_DELETE, this);
        registry.appendListeners(EventType.POST_INSERT, this);
        registry.appendListeners(EventType.POST_UPDATE, this);
        registry.appendListeners(EventType.POST_UPSERT, this);
        registry.appendListeners(EventType.POST_DELETE, this);
        registry.appendListeners(EventType.PRE_COLLECTION_RECREATE, this);
        registry.appendListeners(EventType.PRE_COLLECTION_UPDATE, this);
        registry.appendListeners(EventType.PRE_COLLECTION_REMOVE, this);
    }

    /** A flush visits every entity before it writes any, which lets old rows be read in batches. */
    @Override
    public void onFlushEntity(FlushEntityEvent event) {
        EntityEntry entry = event.getEntityEntry();
        boolean deleting = entry.getStatus() == Status.DELETED;
        if ((!deleting && !event.hasDirtyProperties()) || !entry.isExistsInDatabase()) {
            return;
        }
        EntityLayout layout = layout(entry.getPersister());
        RowDependents dependents = dependencies.index().of(layout.mapped);
        if (layout.readsOldRow(dependents, deleting, false)) {
            guard.run(event.getSession(), transactions.open(), context -> {
                if (layout.readsOldRow(dependents, deleting, context.hasRecentSnapshots(layout))) {
                    context.state()
                            .oldRows
                            .announce(
                                    context.session(),
                                    layout,
                                    dependents,
                                    deleting,
                                    EntityColumns.id(layout.persister, entry.getId(), context.session()));
                }
            });
        }
    }

    @Override
    public boolean onPreInsert(PreInsertEvent event) {
        ReadRecorder.refuseInWarmMethod(event.getPersister()::getEntityName);
        return event.getSession().isStateless() && before(event, RowChange.Operation.INSERT, event.getState(), null);
    }

    @Override
    public boolean onPreUpdate(PreUpdateEvent event) {
        return before(event, RowChange.Operation.UPDATE, event.getState(), event.getOldState());
    }

    @Override
    public boolean onPreUpsert(PreUpsertEvent event) {
        return before(event, RowChange.Operation.UPSERT, event.getState(), null);
    }

    @Override
    public boolean onPreDelete(PreDeleteEvent event) {
        return before(
                event, RowChange.Operation.DELETE, null, event.getSession().isStateless() ? null : loadedState(event));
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
        after(event, RowChange.Operation.INSERT, event.getState(), null);
    }

    @Override
    public void onPostUpdate(PostUpdateEvent event) {
        after(event, RowChange.Operation.UPDATE, event.getState(), event.getOldState());
    }

    @Override
    public void onPostUpsert(PostUpsertEvent event) {
        after(event, RowChange.Operation.UPSERT, event.getState(), null);
    }

    @Override
    public void onPostDelete(PostDeleteEvent event) {
        after(event, RowChange.Operation.DELETE, null, null);
    }

    /** Never vetoes the write. */
    private boolean before(
            AbstractDatabaseOperationEvent event,
            RowChange.Operation operation,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        ReadRecorder.refuseInWarmMethod(event.getPersister()::getEntityName);
        EntityLayout layout = layout(event.getPersister());

        boolean needsOldRow = operation != RowChange.Operation.INSERT
                && !dependencies.index().of(layout.mapped).isEmpty();
        boolean writesCollections = event.getSession().isStateless() && !layout.collections.isEmpty();
        if (needsOldRow || writesCollections) {
            UnitOfWork work = transactions.open();
            guard.run(event.getSession(), work, context -> {
                if (needsOldRow) {
                    EntityWriteHandler handler =
                            new EntityWriteHandler(context, layout, operation, event.getId(), state, snapshot);
                    handler.beforeWrite();
                    work.attachment(BegunWrite.class, BegunWrite::new).handler = handler;
                }
                if (writesCollections) {
                    statelessCollections(context, layout, event, operation != RowChange.Operation.DELETE);
                }
            });
            transactions.keepIfAutocommit(work);
        }
        return false;
    }

    private void after(
            AbstractDatabaseOperationEvent event,
            RowChange.Operation operation,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        EntityLayout layout = layout(event.getPersister());
        UnitOfWork work = transactions.open();
        guard.run(event.getSession(), work, context -> {
            Set<String> tables = layout.mapped.ownTables().keySet();
            tables.forEach(table -> work.changes().addHistoryOf(unit, table));
            if (work.changes().index().of(layout.mapped).isEmpty()) {
                work.changes().wrote(tables, operation.mayDelete());
            } else {
                BegunWrite begun = work.attachment(BegunWrite.class, BegunWrite::new);
                EntityWriteHandler handler = begun.handler;
                begun.handler = null;
                (handler != null && handler.isFor(layout, event.getId())
                                ? handler
                                : new EntityWriteHandler(context, layout, operation, event.getId(), state, snapshot))
                        .afterWrite(state);
            }
            if (operation == RowChange.Operation.UPDATE || operation == RowChange.Operation.UPSERT) {
                context.scope()
                        .addUpdateCascades(
                                tables,
                                () -> new EntityWriteHandler(context, layout, operation, event.getId(), state, snapshot)
                                        .changed());
            }
            if (operation == RowChange.Operation.DELETE && layout.persister.getSoftDeleteMapping() == null) {
                context.scope().addCascades(tables);
            }
        });
        if (!work.isTransactional()
                && (!work.changes().affected().isEmpty()
                        || work.changes().index().mayGrow())) {
            // The write may still sit in a JDBC batch, and its mark must not come first.
            event.getSession().getJdbcCoordinator().executeBatch();
        }
        transactions.publishIfAutocommit(work);
    }

    /** A stateless session rewrites all of an entity's collections, and their own events name no session or role. */
    private void statelessCollections(
            WriteContext context, EntityLayout layout, AbstractDatabaseOperationEvent event, boolean adds) {
        for (CollectionPersister collection : layout.collections) {
            new CollectionWriteHandler(
                            context,
                            collection,
                            event instanceof PreInsertEvent ? null : event.getId(),
                            true,
                            () -> adds
                                    ? CollectionWriteHandler.elementsOf(valueOf(collection, event.getEntity()))
                                    : List.of())
                    .beforeWrite();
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
                persister -> CollectionWriteHandler.elementsOf(event.getCollection()));
    }

    @Override
    public void onPreUpdateCollection(PreCollectionUpdateEvent event) {
        collection(event, CollectionEntry::getLoadedPersister, persister -> {
            Collection<?> elements = CollectionWriteHandler.elementsOf(event.getCollection());
            // In a list or map, moving an element rewrites its row too.
            if (persister.hasIndex() || elements.isEmpty()) {
                return elements;
            }
            Set<Object> known = Collections.newSetFromMap(new IdentityHashMap<>());
            known.addAll(CollectionWriteHandler.elementsOf(event.getCollection().getStoredSnapshot()));
            return elements.stream().filter(element -> !known.contains(element)).toList();
        });
    }

    @Override
    public void onPreRemoveCollection(PreCollectionRemoveEvent event) {
        collection(event, CollectionEntry::getLoadedPersister, persister -> List.of());
    }

    /** For a stateless session's event, Hibernate 7.2 gives null and later versions throw. */
    private static @Nullable EventSource statefulSession(AbstractCollectionEvent event) {
        try {
            return event.getSession();
        } catch (RuntimeException stateless) {
            return null;
        }
    }

    private void collection(
            AbstractCollectionEvent event,
            Function<CollectionEntry, @Nullable CollectionPersister> role,
            Function<CollectionPersister, Collection<?>> added) {

        EventSource session = statefulSession(event);
        if (session == null) {
            return;
        }
        UnitOfWork work = transactions.open();
        CollectionEntry entry = event.getCollection() == null
                ? null
                : session.getPersistenceContextInternal().getCollectionEntry(event.getCollection());
        CollectionPersister known = entry == null ? null : role.apply(entry);
        if (known != null && known.isInverse() && !known.hasIndex()) {
            return;
        }
        ReadRecorder.refuseInWarmMethod(event::getAffectedOwnerEntityName);
        guard.run(session, work, context -> {
            // A lazy collection that was replaced before it was ever touched has no wrapper, and so no role.
            List<CollectionPersister> roles = known != null
                    ? List.of(known)
                    : layout(unit.factory()
                                    .getMappingMetamodel()
                                    .getEntityDescriptor(event.getAffectedOwnerEntityName()))
                            .collections;
            Object ownerId = event.getAffectedOwnerIdOrNull() != null
                    ? event.getAffectedOwnerIdOrNull()
                    : unit.factory().getPersistenceUnitUtil().getIdentifier(event.getAffectedOwnerOrNull());
            roles.forEach(collection -> new CollectionWriteHandler(
                            context,
                            collection,
                            ownerId,
                            !(event instanceof PreCollectionRecreateEvent),
                            () -> added.apply(collection))
                    .beforeWrite());
        });
        transactions.publishIfAutocommit(work);
    }
}
