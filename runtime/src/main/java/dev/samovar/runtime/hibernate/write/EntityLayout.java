package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.history.TableWriteHistory;
import dev.samovar.runtime.change.history.WriteHistory;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.hibernate.engine.OptimisticLockStyle;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** How Hibernate writes one entity class. */
final class EntityLayout {
    final EntityPersister persister;
    final MappedEntity mapped;
    final List<EntityColumns.Leaf> leaves;
    /** The collections that the entity writes. */
    final List<CollectionPersister> collections;
    /** Whether an update writes only the columns that changed. */
    final boolean dynamicUpdate;
    /** Whether an insert leaves its null columns to their defaults. */
    final boolean dynamicInsert;
    /** Whether an entity of another hierarchy is mapped to one of its tables, and so may have a version of its own. */
    final boolean sharesTable;

    final Map<String, TableWriteHistory> histories = new LinkedHashMap<>();

    /** Whether every update checks and raises a version, whatever it changes. */
    private final boolean versioned;

    private final WriteHistory history;

    EntityLayout(OrmUnit unit, EntityPersister entity, List<OrmUnit> units, WriteHistory history) {
        this.persister = entity;
        this.mapped = unit.model().of(entity);
        this.leaves = EntityColumns.leaves(entity);
        this.collections = MappedTables.collectionsWrittenBy(entity);
        this.history = history;
        this.dynamicUpdate = HibernateInternals.isDynamicUpdate(entity);
        this.dynamicInsert = HibernateInternals.isDynamicInsert(entity);
        this.versioned = entity.isVersioned()
                && entity.optimisticLockStyle() == OptimisticLockStyle.VERSION
                && leaves.stream()
                        .allMatch(leaf -> !leaf.isUpdated()
                                || entity.getPropertyVersionability()[
                                        leaf.chain().get(0).getStateArrayPosition()]);
        this.sharesTable = units.stream()
                .flatMap(each -> MappedTables.entities(each.factory()).stream())
                .filter(other -> other.getFactory() != entity.getFactory()
                        || !other.getRootEntityName().equals(entity.getRootEntityName()))
                .anyMatch(other -> !Collections.disjoint(
                        MappedTables.of(other).keySet(), mapped.ownTables().keySet()));
        mapped.ownTables().keySet().forEach(table -> histories.put(table, history.of(table)));
    }

    TableWriteHistory mainHistory() {
        return histories.values().iterator().next();
    }

    /** Whether a write that passes its version check proves that the session's snapshot was current, as far as it matters. */
    boolean trustsSnapshots(RowDependents dependents) {
        if (!versioned || !history.isComplete()) {
            return false;
        }
        for (Map.Entry<String, TableWriteHistory> table : histories.entrySet()) {
            if (!table.getValue().versionProves(column -> needsOldValue(dependents, table.getKey(), column))) {
                return false;
            }
        }
        return true;
    }

    private static boolean needsOldValue(RowDependents dependents, String table, String column) {
        return dependents.partialColumns().stream().anyMatch(columns -> columns.contains(table, column))
                || dependents.targets().stream()
                        .anyMatch(target -> target.parentLink() != null
                                && target.parentLink().near().names().contains(column));
    }

    /** Returns the attribute whose value is written to exactly these columns as it is, or null if there is none. */
    EntityColumns.@Nullable Leaf plainAttribute(String table, Columns columns) {
        for (EntityColumns.Leaf leaf : leaves) {
            if (leaf.columns().equals(columns)
                    && leaf.table().equals(table)
                    && !leaf.opaque()
                    && leaf.isWrittenAsItIs()
                    && leaf.isInserted()
                    && leaf.isUpdated()) {
                return leaf;
            }
        }
        return null;
    }

    /** Whether a write can end the target's link to its parent. The database may compute a root's lookup key by itself. */
    boolean mayEndLink(RowDependents.Target target, boolean deleting) {
        JoinStep link = target.parentLink();
        if (link == null || deleting) {
            return link != null;
        }
        for (EntityColumns.Leaf leaf : leaves) {
            if (leaf.overlaps(link.table(), link.near().names())
                    && (target.node().isRoot() || leaf.isEverUpdated())) {
                return true;
            }
        }
        return false;
    }

    /** Whether a write may have to read the old row. */
    boolean readsOldRow(RowDependents dependents, boolean deleting) {
        boolean trusted = trustsSnapshots(dependents);
        for (RowDependents.Target target : dependents.targets()) {
            JoinStep link = target.parentLink();
            boolean forLink = link != null
                    && mayEndLink(target, deleting)
                    && !(trusted && plainAttribute(link.table(), link.near()) != null);
            if (forLink) {
                return true;
            }
        }
        return !deleting
                && !trusted
                && !dynamicUpdate
                && !dependents.partialColumns().isEmpty();
    }
}
