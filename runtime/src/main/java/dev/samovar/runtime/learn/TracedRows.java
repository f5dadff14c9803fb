package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.QueryPlan;
import dev.samovar.runtime.reads.TableKey;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one table in one query, traced to the fill's key: those whose column {@code by} holds an id from {@code from}.
 *
 * @param place where the rows themselves stand
 */
record TracedRows(MappedTable table, TableKey by, Place from, Place place) {
    static TracedRows of(QueryPlan.Table occurrence, TableKey by, Place from) {
        MappedTable table = requireNonNull(occurrence.mapped());
        MappedEntity entity = occurrence.entity();
        return new TracedRows(
                table, by, from, entity == null ? links(table, by, from) : entities(table, entity, by, from));
    }

    /** A join table's rows lead to its other end. */
    private static Place links(MappedTable table, TableKey by, Place from) {
        TableKey element = table.element();
        TableKey far =
                element == null ? null : by.equals(element) ? table.id() : by.equals(table.id()) ? element : null;
        return step(from, table, by, far, far == null ? null : far.target());
    }

    private static Place entities(MappedTable table, MappedEntity entity, TableKey by, Place from) {
        MappedEntity known = from.entity();
        if (by.kind() == TableKey.Kind.ID
                && known != null
                && known.sameHierarchy(entity)
                && known.tables().containsKey(table.name())
                && (from.typed() || known.includes(entity))) {
            return new Place(from.path(), known, from.idSpace(), true);
        }
        if (by.kind() == TableKey.Kind.ID
                && known == null
                && !from.path().steps().isEmpty()) {
            // A column that holds an id without being mapped as an association.
            return new Place(
                    from.path().parent().then(from.path().last().to(entity.name())), entity, by.idSpace(), true);
        }
        return step(from, table, by, table.id(), entity);
    }

    private static Place step(
            Place from, MappedTable table, TableKey near, @Nullable TableKey far, @Nullable MappedEntity entity) {
        return new Place(
                from.path()
                        .then(new RowPath.Step(
                                table.name(),
                                near.names(),
                                far == null ? List.of() : far.names(),
                                entity == null ? "" : entity.name())),
                entity,
                far == null ? null : far.idSpace(),
                true);
    }

    /** Where the values of one of these rows' keys stand. The items of a category lead back to that category. */
    Place valuesOf(TableKey key) {
        if (key.kind() == TableKey.Kind.ID) {
            return place;
        }
        if (key.equals(by)) {
            return from;
        }
        return table.entity() == null
                ? step(from, table, by, key, key.target())
                : step(place, table, table.id(), key, key.target());
    }

    /** Whether a change that a parent's collection makes to this column marks the key. */
    boolean follows(MappedCollection collection) {
        MappedEntity parent = from.entity();
        return by.columns().equals(collection.ownerKey()) && parent != null && parent.sameHierarchy(collection.owner());
    }
}
