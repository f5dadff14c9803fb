package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.WriteHint;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.sql.Column;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/**
 * Adds what the session knows to the statements that write one entity. Their SQL shows the new row. The session's snapshot shows the old
 * one, and so which columns really change.
 *
 * @param state what is written, or null for a delete
 * @param snapshot null unless it was read from the database in this transaction
 */
record EntityWrite(
        OrmUnit unit,
        EntityPersister persister,
        @Nullable Object id,
        Object @Nullable [] state,
        Object @Nullable [] snapshot,
        SharedSessionContractImplementor session)
        implements WriteHint {
    @Override
    public @Nullable List<RowChange> refine(RowChange change, Set<String> rewritten) {
        EntityLayout layout = unit.layout(persister, session);
        for (EntityLayout.Part part : layout.parts) {
            if (part.table().name().equals(change.table())) {
                return change.kind() == RowChange.Kind.INSERT
                        ? List.of(change)
                        : id == null ? null : refine(change, rewritten, part, layout.keyRow(part, id, session));
            }
        }
        return null;
    }

    private @Nullable List<RowChange> refine(
            RowChange change, Set<String> rewritten, EntityLayout.Part part, Row keyRow) {
        long key = part.table().keyOf(keyRow);
        if (change.kind() == RowChange.Kind.ANY
                && key != RowChange.NO_KEY
                && state != null
                && part.table().triggers().isEmpty()) {
            Row after = row(part, keyRow, state);
            String tenant = unit.tenantOf(part.table(), session);
            return Stream.of(RowChange.Kind.INSERT, RowChange.Kind.UPDATE)
                    .map(kind -> new RowChange(change.table(), tenant, kind, key, Columns.ALL, keyRow, after, false))
                    .toList();
        }
        if (key == RowChange.NO_KEY || key != change.key()) {
            return null;
        }
        if (snapshot == null || (state == null) != (change.kind() == RowChange.Kind.DELETE)) {
            return List.of(change);
        }
        if (state == null) {
            return List.of(new RowChange(
                    change.table(),
                    change.tenant(),
                    change.kind(),
                    key,
                    Columns.ALL,
                    part.table().triggers().isEmpty() ? row(part, keyRow, snapshot) : keyRow,
                    Row.UNKNOWN,
                    true));
        }
        return List.of(update(change, rewritten, part, snapshot, state));
    }

    /** A null may stand for a default that an insert left to the database. */
    private Object valueOf(Column column, @Nullable Object value) {
        return column.computed() || (value == null && HibernateInternals.isDynamicInsert(persister))
                ? Values.UNKNOWN
                : column.written(value);
    }

    private Row row(EntityLayout.Part part, Row keyRow, Object[] values) {
        Map<String, Object> row = new HashMap<>();
        part.key().forEach(column -> row.put(column, keyRow.get(column)));
        for (EntityColumns.Leaf leaf : part.attributes()) {
            List<@Nullable Object> known = leaf.isLoaded(values) ? leaf.values(values, session) : List.of();
            for (int i = 0; i < known.size(); i++) {
                row.put(
                        leaf.columns().get(i),
                        valueOf(part.table().column(leaf.columns().get(i)), known.get(i)));
            }
        }
        return Row.of(row);
    }

    private RowChange update(
            RowChange change, Set<String> rewritten, EntityLayout.Part part, Object[] old, Object[] now) {
        Set<String> changed = new HashSet<>(change.changed());
        Map<String, Object> before = new HashMap<>();
        for (EntityColumns.Leaf leaf : part.attributes()) {
            boolean untouched = old[leaf.position()] == now[leaf.position()]
                    && leaf.isLoaded(old)
                    && !leaf.selectables().get(0).isLob()
                    && !HibernateInternals.isDynamicInsert(persister);
            List<@Nullable Object> olds =
                    untouched || !leaf.isLoaded(old) || !leaf.isLoaded(now) ? null : leaf.values(old, session);
            boolean same = untouched
                    || (olds != null
                            && !olds.contains(null)
                            && !olds.contains(Values.UNKNOWN)
                            && !leaf.selectables().get(0).isLob()
                            && olds.equals(leaf.values(now, session)));
            for (int i = 0; i < leaf.columns().size(); i++) {
                String column = leaf.columns().get(i);
                if (same && !Columns.has(rewritten, column)) {
                    changed.remove(column);
                } else if (olds != null && !Columns.has(rewritten, column)) {
                    before.put(column, valueOf(part.table().column(column), olds.get(i)));
                }
            }
        }
        Row after = change.after();
        return new RowChange(
                change.table(),
                change.tenant(),
                change.kind(),
                change.key(),
                Set.copyOf(changed),
                after.map((column, value) ->
                        Columns.has(changed, column) ? before.getOrDefault(column, Values.UNKNOWN) : value),
                after,
                true);
    }
}
