package dev.samovar.runtime.hibernate.write;

import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.StoredRow;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.hibernate.OrmRowQueries;
import dev.samovar.runtime.hibernate.mapping.EntityColumns;
import dev.samovar.runtime.hibernate.mapping.HibernateColumns;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.support.Lists;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.TableDetails;
import org.jspecify.annotations.Nullable;

/**
 * Rows as they are just before a write, for a session whose own copy is missing or may be old. They are read with no lock, and the {@link NoteBoard} tells of any write in between. A flush announces its rows before it writes the first, so they are read in batches.
 */
final class OldRows {
    private static final int MAX_ANNOUNCED = 100_000;

    private record Batch(
            SharedSessionContractImplementor session,
            EntityLayout layout,
            RowDependents dependents,
            boolean deleting) {}

    private final Map<Batch, Set<Object>> announced = new HashMap<>();

    private final Map<Batch, Map<Object, StoredRow>> read = new HashMap<>();

    void announce(
            SharedSessionContractImplementor session,
            EntityLayout layout,
            RowDependents dependents,
            boolean deleting,
            Object id) {
        Batch batch = new Batch(session, layout, dependents, deleting);

        Set<Object> ids = announced.computeIfAbsent(batch, absent -> new LinkedHashSet<>());
        if (ids.size() < MAX_ANNOUNCED) {
            ids.add(id);
        }
    }

    /** Null if there is no such row. */
    @Nullable
    StoredRow take(WriteContext context, EntityLayout layout, RowDependents dependents, boolean deleting, Object id) {
        Batch batch = new Batch(context.session(), layout, dependents, deleting);
        Map<Object, StoredRow> rows = read.computeIfAbsent(batch, absent -> new HashMap<>());
        Set<Object> waiting = announced.getOrDefault(batch, new HashSet<>());
        waiting.remove(id);
        if (!rows.containsKey(id)) {

            List<Object> ids = Lists.take(waiting.iterator(), DatabaseTraits.MAX_PARAMETERS - 1);
            ids.forEach(waiting::remove);
            ids.add(id);
            read(context.rows(), batch, ids, rows);
        }
        return rows.remove(id);
    }

    private static void read(OrmRowQueries queries, Batch batch, List<Object> ids, Map<Object, StoredRow> rows) {
        String identifying =
                SqlNames.of(batch.layout.persister.getIdentifierTableDetails().getTableName());
        List<TableDetails> tables = new ArrayList<>();
        batch.layout.persister.forEachTableDetails(tables::add);
        // The identifying table is read even if nothing is wanted from it, because another's row may not exist yet.
        tables.sort(
                Comparator.comparing(table -> !SqlNames.of(table.getTableName()).equals(identifying)));
        for (TableDetails table : tables) {
            String name = SqlNames.of(table.getTableName());
            Columns key = HibernateColumns.of(table.getKeyDetails().getKeyColumns());
            Columns wanted = wanted(batch, name, key);
            if (table == tables.get(0) || wanted.size() > key.size()) {
                StoredRow.read(queries, table.getTableName(), key, wanted, ids, rows);
            }
        }
    }

    private static Columns wanted(Batch batch, String table, Columns key) {
        Columns wanted = key;
        for (RowDependents.Target target : batch.dependents.targets()) {
            if (target.parentLink() != null && target.parentLink().table().equals(table)) {
                wanted = wanted.plus(target.parentLink().near());
            }
        }
        for (EntityColumns.Leaf leaf : batch.deleting ? List.<EntityColumns.Leaf>of() : batch.layout.leaves) {
            if (leaf.table().equals(table)
                    && !leaf.opaque()
                    && batch.dependents.partialColumns().stream()
                            .anyMatch(columns -> leaf.columns().names().stream()
                                    .anyMatch(column -> columns.contains(table, column)))) {
                wanted = wanted.plus(leaf.columns());
            }
        }
        return wanted;
    }
}
