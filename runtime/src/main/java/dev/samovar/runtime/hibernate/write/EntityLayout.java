package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.internals.HibernateInternals;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import java.util.List;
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

    EntityLayout(OrmUnit unit, EntityPersister entity) {
        this.persister = entity;
        this.mapped = unit.model().of(entity);
        this.leaves = EntityColumns.leaves(entity);
        this.collections = MappedTables.collectionsWrittenBy(entity);

        this.dynamicUpdate = HibernateInternals.isDynamicUpdate(entity);
        this.dynamicInsert = HibernateInternals.isDynamicInsert(entity);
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
    boolean readsOldRow(RowDependents dependents, boolean deleting, boolean trusted) {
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
