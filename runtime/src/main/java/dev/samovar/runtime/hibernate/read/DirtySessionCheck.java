package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.transaction.TransactionReads;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Looks through a persistence context for changes that a flush would write, without flushing. */
final class DirtySessionCheck {
    /** Which entity classes' edits matter, as of one index. */
    private static final class Relevance {
        final @Nullable DependencyIndex index;
        private final BiPredicate<OrmUnit, EntityPersister> matters;
        private final Map<EntityPersister, UnflushedEdits> byEntity = new ConcurrentHashMap<>();

        Relevance(@Nullable DependencyIndex index, BiPredicate<OrmUnit, EntityPersister> matters) {
            this.index = index;
            this.matters = matters;
        }

        UnflushedEdits of(OrmUnit unit, EntityPersister entity) {
            UnflushedEdits known = byEntity.get(entity);
            return known != null
                    ? known
                    : byEntity.computeIfAbsent(
                            entity, absent -> new UnflushedEdits(entity, matters.test(unit, entity)));
        }
    }

    private final List<OrmUnit> units;
    private final Supplier<SessionImplementor[]> noSessions;
    private final Relevance anything = new Relevance(null, (unit, entity) -> true);
    private volatile Relevance relevance = anything;

    DirtySessionCheck(List<OrmUnit> units) {
        this.units = units;
        this.noSessions = () -> new SessionImplementor[units.size()];
    }

    boolean mayChangeAnything(TransactionReads transaction) {
        return mayChange(transaction, anything);
    }

    /** Always pass the same target. */
    boolean mayChange(TransactionReads transaction, DependencyIndex index, InvalidationTarget target) {
        Relevance known = relevance;
        if (known.index != index) {
            known = new Relevance(
                    index,
                    (unit, entity) -> index.trees().stream()
                            .anyMatch(tree -> tree.target() == target && flushReaches(unit, entity, index, tree)));
            relevance = known;
        }
        return mayChange(transaction, known);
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
    private boolean mayChange(TransactionReads transaction, Relevance relevant) {
        if (!Threads.mayBlock()) {
            return true;
        }
        SessionImplementor[] sessions = transaction.sessions(SessionImplementor[].class, noSessions);
        for (int i = 0; i < sessions.length; i++) {
            OrmUnit unit = units.get(i);
            if (sessions[i] == null && (!unit.hasTenants() || unit.factory().resolveTenantIdentifier() != null)) {
                sessions[i] = unit.session();
            }
            if (sessions[i] != null
                    && (hasEditedEntity(unit, sessions[i], relevant)
                            || hasEditedCollection(unit, sessions[i], relevant))) {
                return true;
            }
        }
        return false;
    }

    private static boolean hasEditedEntity(OrmUnit unit, SessionImplementor session, Relevance relevant) {
        PersistenceContext context = session.getPersistenceContextInternal();
        if (context.getNumberOfManagedEntities() == 0) {
            return false;
        }
        boolean onlyUpdates = !session.getActionQueue().areInsertionsOrDeletionsQueued();
        // An entity and its references often alternate, so the last two classes are kept at hand.
        UnflushedEdits edits = null;
        UnflushedEdits before = null;
        for (Map.Entry<Object, EntityEntry> managed : context.reentrantSafeEntityEntries()) {
            Object entity = managed.getKey();
            if (onlyUpdates
                    && ((edits != null && edits.areRuledOutIn(entity))
                            || (before != null && before.areRuledOutIn(entity)))) {
                continue;
            }
            EntityEntry entry = managed.getValue();
            if (edits == null || edits.persister != entry.getPersister()) {
                UnflushedEdits next = before != null && before.persister == entry.getPersister()
                        ? before
                        : relevant.of(unit, entry.getPersister());
                before = edits;
                edits = next;
            }
            Status status = entry.getStatus();
            // The database may cascade any delete.
            if (status == Status.DELETED || (edits.matter && edits.existIn(entity, entry, status, session))) {
                return true;
            }
        }
        return false;
    }

    private static boolean hasEditedCollection(OrmUnit unit, SessionImplementor session, Relevance relevant) {
        PersistenceContext context = session.getPersistenceContextInternal();
        if (context.getCollectionEntriesSize() == 0) {
            return false;
        }
        boolean[] edited = {false};
        context.forEachCollectionEntry(
                (collection, entry) -> {
                    CollectionPersister role = entry.getLoadedPersister();
                    edited[0] = edited[0]
                            || (role != null
                                    && UnflushedEdits.existIn(collection, role)
                                    && relevant.of(unit, role.getOwnerEntityPersister()).matter);
                },
                false);
        return edited[0];
    }
}
