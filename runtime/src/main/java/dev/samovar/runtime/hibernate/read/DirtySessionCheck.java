package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.support.Threads;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;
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
final class DirtySessionCheck {
    /** For one index, whether a flush of each entity class may change the definition. */
    private record Relevance(DependencyIndex index, Map<EntityPersister, Boolean> byEntity) {}

    private final List<OrmUnit> units;
    private volatile @Nullable Relevance relevance;

    DirtySessionCheck(List<OrmUnit> units) {
        this.units = units;
    }

    boolean mayChangeAnything() {
        return mayChange((unit, entity) -> true);
    }

    /** Always pass the same target. */
    boolean mayChange(DependencyIndex index, InvalidationTarget target) {
        Relevance known = relevance;
        if (known == null || known.index != index) {
            known = new Relevance(index, new ConcurrentHashMap<>());
            relevance = known;
        }
        Map<EntityPersister, Boolean> byEntity = known.byEntity;
        return mayChange((unit, entity) -> {
            Boolean matters = byEntity.get(entity);
            if (matters == null) {
                matters = index.trees().stream()
                        .anyMatch(tree -> tree.target() == target && flushReaches(unit, entity, index, tree));
                byEntity.put(entity, matters);
            }
            return matters;
        });
    }

    /** A flush of an entity that has cascades may insert or delete any other entity. */
    private static boolean flushReaches(
            OrmUnit unit, EntityPersister entity, DependencyIndex index, DependencyTree tree) {
        MappedEntity mapped = unit.model().of(entity);
        return entity.hasCascades()
                || mapped.ownTables().keySet().stream()
                        .anyMatch(table -> !unit.withHistory(table).isEmpty())
                || index.of(mapped).concerns(tree)
                || MappedTables.collectionsWrittenBy(entity).stream()
                        .anyMatch(collection ->
                                index.of(unit.model().of(collection)).concerns(tree))
                || tree.nodes().stream().anyMatch(node -> node.sameHierarchy(mapped));
    }

    /** An event loop may not use the session, so there anything may have changed. */
    private boolean mayChange(BiPredicate<OrmUnit, EntityPersister> matters) {
        if (!Threads.mayBlock()) {
            return true;
        }
        for (OrmUnit unit : units) {
            if (mayChange(unit, matters)) {
                return true;
            }
        }
        return false;
    }

    private static boolean mayChange(OrmUnit unit, BiPredicate<OrmUnit, EntityPersister> matters) {
        if (unit.hasTenants() && unit.factory().resolveTenantIdentifier() == null) {
            return false;
        }

        SessionImplementor session = unit.session();
        PersistenceContext context = session.getPersistenceContextInternal();
        for (Map.Entry<Object, EntityEntry> managed : context.reentrantSafeEntityEntries()) {
            EntityEntry entry = managed.getValue();
            // The database may cascade any delete.
            if (entry.getStatus() == Status.DELETED) {
                return true;
            }
            if (matters.test(unit, entry.getPersister()) && isDirty(managed.getKey(), entry, session)) {
                return true;
            }
        }
        boolean[] dirty = {false};
        context.forEachCollectionEntry(
                (collection, entry) -> {
                    CollectionPersister role = entry.getLoadedPersister();
                    dirty[0] = dirty[0]
                            || (role != null
                                    && matters.test(unit, role.getOwnerEntityPersister())
                                    && isDirty(collection, role));
                },
                false);
        return dirty[0];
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
