package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import java.util.function.Predicate;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.AbstractDatabaseOperationEvent;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.LoadEvent;
import org.hibernate.event.spi.LoadEventListener;
import org.hibernate.event.spi.MergeContext;
import org.hibernate.event.spi.MergeEvent;
import org.hibernate.event.spi.MergeEventListener;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.event.spi.PostUpsertEvent;
import org.hibernate.event.spi.PostUpsertEventListener;
import org.hibernate.event.spi.PreDeleteEvent;
import org.hibernate.event.spi.PreDeleteEventListener;
import org.hibernate.event.spi.PreInsertEvent;
import org.hibernate.event.spi.PreInsertEventListener;
import org.hibernate.event.spi.PreUpdateEvent;
import org.hibernate.event.spi.PreUpdateEventListener;
import org.hibernate.event.spi.PreUpsertEvent;
import org.hibernate.event.spi.PreUpsertEventListener;
import org.jspecify.annotations.Nullable;

/** Tells the JDBC wrappers which entity Hibernate is writing, from the event before its statements to the event after them. */
final class EntityListener
        implements LoadEventListener,
                MergeEventListener,
                PreInsertEventListener,
                PreUpdateEventListener,
                PreUpsertEventListener,
                PreDeleteEventListener,
                PostInsertEventListener,
                PostUpdateEventListener,
                PostUpsertEventListener,
                PostDeleteEventListener {
    private final OrmUnit unit;
    private final Predicate<Class<?>> wantsChangesOf;

    /** @param wantsChangesOf whether some {@code alsoOnKeys} function is to be shown an entity's writes */
    EntityListener(OrmUnit unit, Predicate<Class<?>> wantsChangesOf) {
        this.unit = unit;
        this.wantsChangesOf = wantsChangesOf;
    }

    void install() {
        EventListenerRegistry registry = unit.factory().getEventListenerRegistry();
        registry.prependListeners(EventType.LOAD, this);
        registry.appendListeners(EventType.MERGE, this);
        registry.appendListeners(EventType.PRE_INSERT, this);
        registry.appendListeners(EventType.PRE_UPDATE, this);
        registry.appendListeners(EventType.PRE_UPSERT, this);
        registry.appendListeners(EventType.PRE_DELETE, this);
        registry.prependListeners(EventType.POST_INSERT, this);
        registry.prependListeners(EventType.POST_UPDATE, this);
        registry.prependListeners(EventType.POST_UPSERT, this);
        registry.prependListeners(EventType.POST_DELETE, this);
    }

    @Override
    public void onLoad(LoadEvent event, LoadType type) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.usedSession();
        }
    }

    /** A merge sets fields by reflection, which no entity reports. */
    @Override
    public void onMerge(MergeEvent event) {
        CallerThread.current().mayHaveEdited();
    }

    @Override
    public void onMerge(MergeEvent event, MergeContext copied) {
        onMerge(event);
    }

    @Override
    public boolean onPreInsert(PreInsertEvent event) {
        return before(event, event.getState(), null);
    }

    @Override
    public boolean onPreUpdate(PreUpdateEvent event) {
        return before(event, event.getState(), event.getOldState());
    }

    @Override
    public boolean onPreUpsert(PreUpsertEvent event) {
        return before(event, event.getState(), null);
    }

    /** The event's deleted state is a copy of the snapshot, in which references to other deleted entities are nulled. */
    @Override
    public boolean onPreDelete(PreDeleteEvent event) {
        EntityEntry entry = event.getEntity() == null || event.getSession().isStateless()
                ? null
                : event.getSession().getPersistenceContextInternal().getEntry(event.getEntity());
        return before(event, null, entry == null ? null : entry.getLoadedState());
    }

    /** Never vetoes the write. A write that fails has no event after it, and its hint ends with its transaction. */
    private boolean before(
            AbstractDatabaseOperationEvent event, Object @Nullable [] state, Object @Nullable [] snapshot) {
        UnitOfWork work = unit.transactions().current();
        if (work != null) {
            CallerThread thread = CallerThread.current();
            work.soil();
            boolean recent = snapshot != null
                    && !work.hasUsedOrmCache()
                    && CallerSessions.isOfTransaction(unit, event.getSession());
            thread.hint(new EntityWrite(
                    unit, event.getPersister(), event.getId(), state, recent ? snapshot : null, event.getSession()));
        }
        return false;
    }

    @Override
    public void onPostInsert(PostInsertEvent event) {
        UnitOfWork work = after(event, true);
        if (work != null && event.getPersister().isIdentifierAssignedByInsert()) {
            EntityLayout layout = unit.layout(event.getPersister(), event.getSession());
            for (EntityLayout.Part part : layout.parts) {
                Row key = layout.keyRow(part, event.getId(), event.getSession());
                work.identify(
                        part.table().name(),
                        insert -> new RowChange(
                                insert.table(),
                                insert.tenant(),
                                insert.kind(),
                                part.table().keyOf(key),
                                insert.changed(),
                                insert.before(),
                                insert.after()
                                        .with(
                                                part.key().get(0),
                                                key.get(part.key().get(0))),
                                false));
            }
        }
    }

    @Override
    public void onPostUpdate(PostUpdateEvent event) {
        after(event, false);
    }

    @Override
    public void onPostUpsert(PostUpsertEvent event) {
        after(event, false);
    }

    @Override
    public void onPostDelete(PostDeleteEvent event) {
        after(event, false);
    }

    private @Nullable UnitOfWork after(AbstractDatabaseOperationEvent event, boolean inserted) {
        CallerThread thread = CallerThread.current();
        UnitOfWork work = unit.transactions().current();
        if (work != null
                && thread.hint() instanceof EntityWrite write
                && wantsChangesOf.test(event.getPersister().getMappedClass())) {
            EntityLayout layout = unit.layout(event.getPersister(), event.getSession());
            work.add(new EntityChange(
                    event.getPersister().getMappedClass(),
                    event.getId(),
                    inserted
                            ? EntityChange.ABSENT
                            : write.snapshot() == null ? null : EntityChange.attributes(layout, write.snapshot()),
                    write.state() == null ? EntityChange.ABSENT : EntityChange.attributes(layout, write.state())));
        }
        thread.hint(null);
        return work;
    }
}
