package dev.samovar.runtime.hibernate.write;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.StoredRow;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.support.Text;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Turns the write of one entity into a {@link RowChange}. Before the write it finds out as much of the old row as the
 * dependents need. After the write it adds the change.
 */
final class EntityWriteHandler {
    private final EntityLayout layout;
    private final RowChange.Operation operation;
    private final Object entityId;
    private final Object @Nullable [] snapshot;
    private final Map<JoinStep, List<@Nullable Object>> oldLinks = new HashMap<>();
    private final WriteContext context;
    private final RowDependents dependents;
    private final Object id;
    private final boolean recentSnapshots;

    private Object @Nullable [] state;
    private boolean lookedForRow;
    private @Nullable StoredRow oldRow;
    private @Nullable Change forUser;

    /**
     * @param state what is written, or null for a delete
     * @param snapshot what the session loaded, or null if it has none
     */
    EntityWriteHandler(
            WriteContext context,
            EntityLayout layout,
            RowChange.Operation operation,
            Object entityId,
            Object @Nullable [] state,
            Object @Nullable [] snapshot) {
        this.context = context;
        this.layout = layout;
        this.operation = operation;
        this.entityId = entityId;
        this.id = EntityColumns.id(layout.persister, entityId, context.session());
        this.state = state;
        this.snapshot = snapshot;
        this.recentSnapshots = snapshot != null && context.hasRecentSnapshots(layout);
        this.dependents = context.changes().index().of(layout.mapped);
    }

    boolean isFor(EntityLayout written, Object writtenId) {
        return layout == written && entityId.equals(writtenId);
    }

    void beforeWrite() {
        for (RowDependents.Target target : dependents.targets()) {
            JoinStep link = target.parentLink();
            if (!context.changes().isWhole(target.tree())
                    && matters(target.columns())
                    && link != null
                    && layout.mayEndLink(target, operation == RowChange.Operation.DELETE)) {
                findOldLink(link);
            }
        }
        for (RowDependents.Queried queried : dependents.queried()) {
            if (!context.changes().isWhole(queried.tree())) {
                matters(queried.columns());
            }
        }
        if (!dependents.mappedByUser().stream().allMatch(context.changes()::isWhole)) {
            Map<String, @Nullable Object> before = trustsSnapshot()
                    ? EntityChange.attributes(layout, requireNonNull(snapshot), true)
                    : context.readsOldRows() ? EntityChange.stored(context, layout, entityId) : null;
            forUser = forUser(before);
        }
    }

    /** An update that changes only ignored attributes may still undo a write that came after an old snapshot. Only the old row tells. */
    private boolean matters(ColumnSet columns) {
        if (operation != RowChange.Operation.UPDATE || columns.isAll() || anyLeaf(columns::contains, this::isChanged)) {
            return true;
        }
        if (!layout.dynamicUpdate && !trustsSnapshot()) {
            readOldRow();
        }
        return anyLeaf(columns::contains, this::isOverwritten);
    }

    private void findOldLink(JoinStep link) {
        EntityColumns.Leaf attribute = layout.plainAttribute(link.table(), link.near());
        if (attribute != null && snapshot != null && attribute.isLoaded(snapshot) && trustsSnapshot()) {
            oldLinks.put(link, attribute.values(snapshot, context.session()));
            return;
        }
        readOldRow();
        List<@Nullable Object> values = oldRow == null ? null : oldRow.of(link.table(), link.near());
        if (values != null) {
            oldLinks.put(link, values);
        }
    }

    private void readOldRow() {
        if (!lookedForRow && context.readsOldRows()) {
            lookedForRow = true;

            oldRow = context.state()
                    .oldRows
                    .take(context, layout, dependents, operation == RowChange.Operation.DELETE, id);
        }
    }

    private boolean trustsSnapshot() {
        return snapshot != null && recentSnapshots;
    }

    /** @param written the state after the write, with any values that the database generated */
    void afterWrite(Object @Nullable [] written) {
        state = written;
        Change attributes = operation == RowChange.Operation.INSERT
                        && !dependents.mappedByUser().isEmpty()
                ? forUser(EntityChange.ABSENT)
                : forUser;
        context.changes()
                .add(RowChange.ofEntity(
                                context.unit(), context.tenant(), layout.mapped, operation, WholeMarkCause.MAPPING)
                        .row(id, before(), written == null ? RowImage.ABSENT : this::valuesAfter)
                        .columns(
                                changed(),
                                layout.dynamicUpdate
                                        ? WrittenColumns.NONE
                                        : columns(leaf -> written != null && leaf.isLoaded(written)))
                        .described(this::describe, attributes));
        if (layout.mapped.ownTables().size() == 1 && operation != RowChange.Operation.UPSERT) {
            context.work()
                    .rows()
                    .add(layout.mapped.ownTables().keySet().iterator().next(), id);
        }
    }

    /** The columns that differ from the old row, as far as that is known. */
    WrittenColumns changed() {
        return columns(leaf -> isChanged(leaf) || isOverwritten(leaf));
    }

    private WrittenColumns columns(Predicate<EntityColumns.Leaf> wanted) {
        return new WrittenColumns() {
            @Override
            public boolean any(BiPredicate<String, String> test) {
                return anyLeaf(test, wanted);
            }

            @Override
            public Set<String> in(String table) {
                Set<String> names = new HashSet<>();
                for (EntityColumns.Leaf leaf : layout.leaves) {
                    if (leaf.table().equals(table) && leaf.isEverUpdated() && wanted.test(leaf)) {
                        names.addAll(leaf.columns().names());
                    }
                }
                return names;
            }
        };
    }

    private RowImage before() {
        // Any other write that found no row is about to fail, or spells its id differently than the database does.
        boolean inserted = operation == RowChange.Operation.UPSERT && lookedForRow && oldRow == null;
        if (inserted || operation == RowChange.Operation.INSERT) {
            return RowImage.ABSENT;
        }
        return (table, columns) -> {
            for (Map.Entry<JoinStep, List<@Nullable Object>> link : oldLinks.entrySet()) {
                if (link.getKey().table().equals(table) && link.getKey().near().equals(columns)) {
                    return link.getValue();
                }
            }
            return null;
        };
    }

    private @Nullable List<@Nullable Object> valuesAfter(String table, Columns columns) {
        EntityColumns.Leaf attribute = layout.plainAttribute(table, columns);
        if (attribute == null || state == null || !attribute.isLoaded(state)) {
            return null;
        }
        if (layout.dynamicUpdate
                && operation == RowChange.Operation.UPDATE
                && !isChanged(attribute)
                && !trustsSnapshot()) {
            // The update left these columns as another transaction may have set them.
            return oldRow == null ? null : oldRow.of(table, columns);
        }
        List<@Nullable Object> values = attribute.values(state, context.session());
        return layout.dynamicInsert
                        && operation == RowChange.Operation.INSERT
                        && values.stream().anyMatch(Objects::isNull)
                ? null
                : values;
    }

    private boolean anyLeaf(BiPredicate<String, String> columns, Predicate<EntityColumns.Leaf> test) {
        for (EntityColumns.Leaf leaf : layout.leaves) {
            for (String column : leaf.columns().names()) {
                if (columns.test(leaf.table(), column) && leaf.isEverUpdated() && test.test(leaf)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** Whether the attribute differs from the session's snapshot. */
    private boolean isChanged(EntityColumns.Leaf leaf) {
        return state == null
                || snapshot == null
                || (leaf.isLoaded(state)
                        && !(leaf.isLoaded(snapshot)
                                && leaf.same(
                                        leaf.values(state, context.session()),
                                        leaf.values(snapshot, context.session()))));
    }

    /** Whether the write may have replaced a value that the session never saw. */
    private boolean isOverwritten(EntityColumns.Leaf leaf) {
        if (leaf.opaque() || state == null) {
            return true;
        }
        if (layout.dynamicUpdate || !leaf.isLoaded(state) || trustsSnapshot()) {
            return false;
        }
        List<@Nullable Object> old = oldRow == null ? null : oldRow.of(leaf.table(), leaf.columns());
        return old == null || !leaf.same(leaf.values(state, context.session()), old);
    }

    private Change forUser(@Nullable Map<String, @Nullable Object> before) {
        return new EntityChange(
                layout.persister.getMappedClass(),
                entityId,
                before,
                state == null ? EntityChange.ABSENT : EntityChange.attributes(layout, state, true));
    }

    private String describe() {
        String what = operation == RowChange.Operation.INSERT
                ? "inserted"
                : operation == RowChange.Operation.DELETE ? "deleted" : "updated";
        Object[] written = state;
        Object[] loaded = snapshot;
        if (operation == RowChange.Operation.UPDATE && written != null && loaded != null) {
            String[] names = layout.persister.getPropertyNames();
            int version = layout.persister.isVersioned() ? layout.persister.getVersionPropertyIndex() : -1;
            String dirty = IntStream.range(0, names.length)
                    .filter(i -> i != version && !Objects.deepEquals(written[i], loaded[i]))
                    .mapToObj(i -> names[i])
                    .collect(Collectors.joining(", "));
            what = dirty.isEmpty() ? what : dirty;
        }
        return layout.mapped + " " + Text.forLog(id) + " " + what;
    }
}
