package dev.samovar.runtime.capture;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Names;
import dev.samovar.runtime.graph.RowShape;
import dev.samovar.runtime.graph.Rows;
import dev.samovar.runtime.support.Lists;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.TableDetails;
import org.jspecify.annotations.Nullable;

/**
 * Rows as they stand just before a write, read under a lock.
 *
 * <p>A session's snapshot is not the row: another transaction may have changed it since, and an update of all columns
 * silently undoes that. A flush announces its rows before it writes the first, so they are read in batches.
 */
final class OldRows {
    private static final int MAX_ANNOUNCED = 100_000;

    /** Values by table and column. */
    record Row(Map<String, @Nullable Object> values) {
        List<@Nullable Object> of(String table, Columns columns) {
            return columns.names().stream()
                    .<@Nullable Object>map(name -> values.get(table + "." + name))
                    .toList();
        }
    }

    /** Updates and deletes are locked apart, each in the order in which Hibernate takes their locks. */
    private record Batch(SharedSessionContractImplementor session, EntityWatch watch, boolean deleting) {}

    private final Map<Batch, Set<Object>> announced = new HashMap<>();
    private final Set<Batch> unsorted = new HashSet<>();
    private final Map<Batch, Map<Object, Row>> read = new HashMap<>();

    void announce(SharedSessionContractImplementor session, EntityWatch watch, boolean deleting, Object id) {
        Batch batch = new Batch(session, watch, deleting);
        unsorted.add(batch);
        Set<Object> ids = announced.computeIfAbsent(batch, absent -> new LinkedHashSet<>());
        if (ids.size() < MAX_ANNOUNCED) {
            ids.add(id);
        }
    }

    /** Null if there is no such row. */
    @Nullable
    Row take(SharedSessionContractImplementor session, EntityWatch watch, boolean deleting, Object id) {
        Batch batch = new Batch(session, watch, deleting);
        Map<Object, Row> rows = read.computeIfAbsent(batch, absent -> new HashMap<>());
        Set<Object> waiting = announced.getOrDefault(batch, new HashSet<>());
        waiting.remove(id);
        if (!rows.containsKey(id)) {
            if (!deleting && unsorted.remove(batch)) {
                sort(waiting);
            }
            List<Object> ids = Lists.take(waiting.iterator(), Rows.MAX_PARAMETERS - 1);
            ids.forEach(waiting::remove);
            ids.add(id);
            read(batch, ids, rows);
        }
        return rows.remove(id);
    }

    /** Hibernate runs updates in the order of their ids. */
    private static void sort(Set<Object> ids) {
        if (ids.size() >= Rows.MAX_PARAMETERS && ids.iterator().next() instanceof Comparable) {
            List<Object> sorted = ids.stream().sorted().toList();
            ids.clear();
            ids.addAll(sorted);
        }
    }

    private static void read(Batch batch, List<Object> ids, Map<Object, Row> rows) {
        String identifying =
                Names.of(batch.watch.entity.getIdentifierTableDetails().getTableName());
        List<TableDetails> tables = new ArrayList<>();
        batch.watch.entity.forEachTableDetails(tables::add);
        // The identifying table is read even if nothing is wanted from it, because another's row may not exist yet.
        tables.sort(
                Comparator.comparing(table -> !Names.of(table.getTableName()).equals(identifying)));
        for (TableDetails table : tables) {
            String name = Names.of(table.getTableName());
            Columns key = Columns.of(table.getKeyDetails().getKeyColumns());
            Columns wanted = wanted(batch, name, key);
            if (table == tables.get(0) || wanted.size() > key.size()) {
                new Rows(batch.session).lock(table.getTableName(), wanted, key, ids, values -> {
                    Row row = rows.computeIfAbsent(
                            Columns.tuple(values.subList(0, key.size())), id -> new Row(new HashMap<>()));
                    IntStream.range(0, values.size())
                            .forEach(i ->
                                    row.values.put(name + "." + wanted.names().get(i), values.get(i)));
                    return true;
                });
            }
        }
    }

    private static Columns wanted(Batch batch, String table, Columns key) {
        Columns wanted = key;
        for (EntityWatch.Target target : batch.watch.targets) {
            if (target.held() != null && target.held().table().equals(table)) {
                wanted = wanted.plus(target.held().near());
            }
            for (RowShape.Leaf leaf :
                    batch.deleting || target.shown() == null ? List.<RowShape.Leaf>of() : target.shown()) {
                wanted = leaf.table().equals(table) ? wanted.plus(leaf.columns()) : wanted;
            }
        }
        return wanted;
    }
}
