package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.graph.Link;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.PersistentArrayHolder;
import org.hibernate.dialect.MySQLDialect;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Turns the write of one collection into changes, just before it happens. */
final class CollectionWrites {
    private CollectionWrites() {}

    /**
     * @param ownerId null for an owner that is about to be inserted, whose own event marks its new links
     * @param replacesRows false if the write only inserts, after any old rows have been removed
     * @param added the elements whose rows are about to be pointed at this owner
     */
    static void before(
            Writing writing,
            CollectionWatch watch,
            @Nullable Object ownerId,
            boolean replacesRows,
            Supplier<Collection<?>> added) {
        Changes changes = writing.changes();
        CollectionPersister collection = watch.collection;
        Object owner =
                ownerId == null ? null : RowShape.id(collection.getOwnerEntityPersister(), ownerId, writing.session());
        Supplier<String> reason =
                () -> collection.getOwnerEntityPersister().getMappedClass().getSimpleName() + " " + Text.forLog(owner)
                        + " " + collection.getAttributeMapping().getAttributeName();
        boolean joinColumn = collection.isOneToMany() && !collection.isInverse();
        if (joinColumn) {
            writing.capture().state(watch.table).bypassesVersion();
        }
        watch.widened.forEach((tree, cause) -> changes.widen(tree, cause, false));

        Map<Link, List<Object>> read = new HashMap<>();
        for (Node node : watch.fromOwner) {
            Node parent = requireNonNull(node.parent);
            writing.touch(parent, owner, reason);
            if (joinColumn && node.holdsLink() && mayRead(writing, node)) {
                // Taking a child from another owner fires nothing for that owner.
                read.computeIfAbsent(
                                node.link,
                                link -> formerOwners(writing, link, requireNonNull(node.entity), added.get()))
                        .forEach(former -> writing.touch(parent, former, reason));
            }
        }
        for (Node node : watch.toOwner) {
            if (replacesRows && writing.session().getDialect() instanceof MySQLDialect) {
                // There a plain read is of an old snapshot, and a locking one takes gap locks that can deadlock.
                changes.widen(node.tree, Probe.Cause.MAPPING, false);
            }
            if (owner == null || !mayRead(writing, node)) {
                continue;
            }
            List<Object> marked = new ArrayList<>();
            changes.add(node.tree, writing.tenant(), part -> {
                Map<Object, List<Object>> links = part.links.computeIfAbsent(node, absent -> new HashMap<>());
                if (links.containsKey(owner)) {
                    return 0;
                }
                List<Object> ends = !replacesRows
                        ? List.of()
                        : read.computeIfAbsent(
                                node.link, link -> linked(writing, link, collection.getOwnerEntityPersister(), owner));
                marked.addAll(watch.rowsOutliveLinks ? ends : List.of());
                links.put(owner, ends);
                return ends.size() + 1;
            });
            marked.forEach(end -> writing.touch(requireNonNull(node.parent), end, reason));
        }
    }

    private static boolean mayRead(Writing writing, Node node) {
        if (!writing.canLock()) {
            writing.changes().widen(node.tree, Probe.Cause.MAPPING, false);
        }
        return !writing.changes().isWidened(node.tree);
    }

    private static List<Object> formerOwners(
            Writing writing, Link link, EntityPersister child, Collection<?> elements) {
        Set<Object> ids = new HashSet<>();
        for (Object element : elements) {
            Object id = element == null
                    ? null
                    : child.getFactory().getPersistenceUnitUtil().getIdentifier(element);
            if (id != null) {
                ids.add(RowShape.id(child, id, writing.session()));
            }
        }
        List<Object> owners = new ArrayList<>();
        writing.rows().links(link, ids, true, Integer.MAX_VALUE, (far, near) -> owners.add(near));
        return owners;
    }

    /**
     * The collection's snapshot may be old, and Hibernate may delete all of the owner's rows, so they are read. Locking
     * the owner keeps another writer of the collection from adding one in between.
     */
    private static List<Object> linked(Writing writing, Link link, EntityPersister entity, Object owner) {
        writing.rows().lockEntity(entity, owner);
        List<Object> ends = new ArrayList<>();
        writing.rows()
                .links(
                        link,
                        List.of(owner),
                        false,
                        writing.capture().settings.maxChanges(),
                        (far, near) -> ends.add(near));
        return ends;
    }

    /** The elements of a collection attribute's value, without loading it. */
    static Collection<?> elements(@Nullable Object value) {
        if (value == null || !Hibernate.isInitialized(value)) {
            return List.of();
        }
        Object plain = value instanceof PersistentArrayHolder<?> holder ? holder.getValue() : value;
        return plain instanceof Map<?, ?> map
                ? map.values()
                : plain instanceof Object[] array ? Arrays.asList(array) : (Collection<?>) plain;
    }
}
