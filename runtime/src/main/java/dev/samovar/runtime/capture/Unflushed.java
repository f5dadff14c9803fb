package dev.samovar.runtime.capture;

import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import java.util.Map;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.Type;
import org.jspecify.annotations.Nullable;

/** Looks through a persistence context for changes that a flush would write, without flushing. */
final class Unflushed {
    private Unflushed() {}

    /** @param tree null to ask about any change */
    static boolean mayChange(Capture capture, Unit unit, @Nullable Tree tree) {
        if (unit.hasTenants() && unit.factory().resolveTenantIdentifier() == null) {
            return false;
        }
        Watches watches = capture.watches();
        SessionImplementor session = capture.session(unit);
        PersistenceContext context = session.getPersistenceContextInternal();
        for (Map.Entry<Object, EntityEntry> managed : context.reentrantSafeEntityEntries()) {
            EntityEntry entry = managed.getValue();
            // The database may cascade any delete.
            if (entry.getStatus() == Status.DELETED) {
                return true;
            }
            if (matters(entry.getPersister(), watches, tree) && isDirty(managed.getKey(), entry, session)) {
                return true;
            }
        }
        boolean[] dirty = {false};
        context.forEachCollectionEntry(
                (collection, entry) -> {
                    CollectionPersister role = entry.getLoadedPersister();
                    dirty[0] = dirty[0]
                            || (role != null
                                    && matters(role.getOwnerEntityPersister(), watches, tree)
                                    && isDirty(collection, role));
                },
                false);
        return dirty[0];
    }

    private static boolean matters(EntityPersister entity, Watches watches, @Nullable Tree tree) {
        return tree == null || watches.reachedByFlushOf(entity).contains(tree);
    }

    private static boolean isDirty(Object entity, EntityEntry entry, SessionImplementor session) {
        Object[] loaded = entry.getLoadedState();
        if (!entry.isExistsInDatabase()) {
            return true;
        }
        if (loaded == null || entry.getStatus() != Status.MANAGED) {
            return false;
        }
        EntityPersister persister = entry.getPersister();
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

    private static boolean isDirty(PersistentCollection<?> collection, CollectionPersister role) {
        return collection.isDirty()
                || collection.hasQueuedOperations()
                || (collection.wasInitialized() && role.isMutable() && !collection.equalsSnapshot(role));
    }
}
