package dev.samovar.runtime.hibernate.write;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.row.LinkChange;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.PersistentArrayHolder;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Turns the write of one collection into a {@link LinkChange}, just before it happens. */
final class CollectionWriteHandler implements LinkChange.OldLinks {
    private final WriteContext context;
    private final CollectionPersister collection;
    private final @Nullable Object owner;
    private final boolean replacesRows;
    private final Supplier<Collection<?>> added;
    /** Warmers that have a step in common run its query once. */
    private final Map<JoinStep, List<Object>> read = new HashMap<>();

    /**
     * @param ownerId null for an owner that is about to be inserted, whose own event marks its new links
     * @param replacesRows false if the write only inserts, after any old rows have been removed
     * @param added the elements whose rows are about to be pointed at this owner
     */
    CollectionWriteHandler(
            WriteContext context,
            CollectionPersister collection,
            @Nullable Object ownerId,
            boolean replacesRows,
            Supplier<Collection<?>> added) {
        this.context = context;
        this.collection = collection;
        this.replacesRows = replacesRows;
        this.added = added;
        this.owner = ownerId == null
                ? null
                : EntityColumns.id(collection.getOwnerEntityPersister(), ownerId, context.session());
    }

    void beforeWrite() {
        MappedCollection mapped = context.unit().model().of(collection);
        context.changes().addHistoryOf(context.unit(), mapped.table());

        context.changes().add(new LinkChange(context.tenant(), mapped, owner, this, WholeMarkCause.MAPPING));
        if (mapped.inElementTable()
                && !mapped.inverse()
                && context.changes().index().notedLinks(mapped.table()) != null) {
            noteAdded(mapped);
        }
    }

    /** The elements have no event of their own when their join column is set. */
    private void noteAdded(MappedCollection mapped) {
        Columns key = mapped.ownerKey();
        RowImage after = (table, columns) -> owner == null || !columns.equals(key)
                ? null
                : IntStream.range(0, key.size())
                        .<@Nullable Object>mapToObj(i -> key.value(owner, i))
                        .toList();
        RowChange change = RowChange.inTable(
                        context.unit(),
                        context.tenant(),
                        mapped.table(),
                        RowChange.Operation.UPDATE,
                        WholeMarkCause.MAPPING)
                .columns(WrittenColumns.of(mapped.table(), Set.copyOf(key.names())), WrittenColumns.NONE);
        addedIds(collection.getElementPersister())
                .forEach(id -> context.changes().note(change.row(id, RowImage.UNKNOWN, after)));
    }

    @Override
    public @Nullable List<Object> formerOwners(JoinStep link, MappedEntity element) {
        return context.readsOldRows()
                ? read.computeIfAbsent(
                        link,
                        absent -> readFormerOwners(link, context.unit().model().persister(element)))
                : null;
    }

    private Set<Object> addedIds(EntityPersister child) {
        Set<Object> ids = new HashSet<>();
        for (Object element : added.get()) {
            Object id = element == null
                    ? null
                    : child.getFactory().getPersistenceUnitUtil().getIdentifier(element);
            if (id != null) {
                ids.add(EntityColumns.id(child, id, context.session()));
            }
        }
        return ids;
    }

    private List<Object> readFormerOwners(JoinStep link, EntityPersister child) {
        List<Object> owners = new ArrayList<>();
        context.rows().links(link, addedIds(child), Integer.MAX_VALUE, (far, near) -> owners.add(near));
        return owners;
    }

    @Override
    public @Nullable List<Object> elements(JoinStep link) {
        if (!context.readsOldRows()) {
            return null;
        }
        return replacesRows ? read.computeIfAbsent(link, this::readElements) : List.of();
    }

    /**
     * The rows are read because the collection's snapshot may be old, and Hibernate may delete all of the owner's rows.
     */
    private List<Object> readElements(JoinStep link) {
        Object id = requireNonNull(owner);

        List<Object> ends = new ArrayList<>();
        context.rows().links(link, List.of(id), context.limits().maxChanges(), (far, near) -> ends.add(near));
        return ends;
    }

    /** The elements of a collection attribute's value, without loading it. */
    static Collection<?> elementsOf(@Nullable Object value) {
        if (value == null || !Hibernate.isInitialized(value)) {
            return List.of();
        }
        Object plain = value instanceof PersistentArrayHolder<?> holder ? holder.getValue() : value;
        return plain instanceof Map<?, ?> map
                ? map.values()
                : plain instanceof Object[] array ? Arrays.asList(array) : (Collection<?>) plain;
    }
}
