package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Values;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Tells which of a batch fill's reads belong to which key.
 *
 * <p>Say that the fill for categories 7 and 8 loads both, then the items {@code where category_id in (7, 8)}, and then the products of
 * those items. Key 7 owns its category's row. It then owns the items that were found by that row's id, and the products that those
 * refer to. A row that was found by a value which no key owns goes to every key.
 */
public final class BatchReads {
    /** Past so many rows for each key, tracing would cost more than it saves. */
    private static final int MAX_ROWS_PER_KEY = 2000;

    /** One value of one query's anchor, with the rows that it found. */
    private record Part(QueryRun run, @Nullable Object value, List<Integer> rows) {}

    /** @param identifies as in {@link QueryPlan.Slot} */
    private record Id(String identifies, long hash) {}

    private final Map<Id, List<Part>> partsById = new HashMap<>();
    private final Set<String> anchored = new HashSet<>();
    private final List<Read> shared = new ArrayList<>();
    private final List<List<Read>> own = new ArrayList<>();

    /**
     * @param keyColumn where the keys are, as in {@code category.id}
     * @param keys as JDBC has them
     */
    public BatchReads(List<QueryRun> runs, String keyColumn, List<Object> keys) {
        runs.forEach(run -> split(run, keyColumn));
        Set<Part> owned = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Object key : keys) {
            own.add(readsOf(reached(
                    new Id(
                            keyColumn,
                            Values.hash(key instanceof Number number ? (Object) number.longValue() : key.toString())),
                    owned)));
        }
        shared.addAll(readsOf(partsById.values().stream()
                .flatMap(List::stream)
                .filter(part -> !owned.contains(part))
                .toList()));
    }

    /** What no key owns. */
    public List<Read> shared() {
        return shared;
    }

    public List<Read> ownedBy(int key) {
        return own.get(key);
    }

    private void split(QueryRun run, String keyColumn) {
        QueryPlan.Anchor anchor = run.plan.anchor();
        if (anchor == null || !run.knowsRows()) {
            run.addReadsTo(shared);
            return;
        }
        QueryPlan.Slot slot = run.plan.slots().get(anchor.slot());
        boolean isKey = run.plan.occurrences().stream()
                .anyMatch(each -> keyColumn.equals(
                        each.table().name() + "." + slot.column().name()));
        String identifies = slot.identifies().isEmpty() && isKey ? keyColumn : slot.identifies();
        Map<Long, Part> parts = new HashMap<>();
        boolean distinct = true;
        for (Object value : run.values(anchor.comparison())) {
            Part part = parts.computeIfAbsent(
                    Values.hash(slot.column().value(value)), absent -> new Part(run, value, new ArrayList<>()));
            distinct &= Objects.equals(part.value, value);
        }
        for (int row = 0; row < run.rows() && distinct; row++) {
            Part part = parts.get(Values.hash(slot.column().value(run.value(row, anchor.slot()))));
            distinct = part != null && part.rows.add(row);
        }
        if (!distinct || (parts.containsKey(0L) && parts.get(0L).value != null)) {
            run.addReadsTo(shared);
            return;
        }
        anchored.add(identifies);
        parts.forEach((hash, part) -> partsById
                .computeIfAbsent(new Id(identifies, hash), absent -> new ArrayList<>())
                .add(part));
    }

    private List<Part> reached(Id key, Set<Part> owned) {
        List<Part> parts = new ArrayList<>();
        Set<Id> seen = new HashSet<>(List.of(key));
        Set<Id> guessed = new HashSet<>();
        for (Deque<Id> open = new ArrayDeque<>(seen); !open.isEmpty(); ) {
            Id id = open.remove();
            for (Part part : partsById.getOrDefault(id, List.of())) {
                parts.add(part);
                if (!guessed.contains(id)) {
                    owned.add(part);
                }
                part.rows.forEach(row -> addIds(part.run, row, guessed.contains(id), seen, guessed, open));
            }
            if (seen.size() > MAX_ROWS_PER_KEY) {
                return partsById.values().stream().flatMap(List::stream).toList();
            }
        }
        return parts;
    }

    /** A column with no foreign key may refer to any table. What it leads to is the key's, and stays everyone's too. */
    private void addIds(QueryRun run, int row, boolean fromGuess, Set<Id> seen, Set<Id> guessed, Deque<Id> open) {
        for (int i = 0; i < run.plan.slots().size(); i++) {
            QueryPlan.Slot slot = run.plan.slots().get(i);
            for (String identifies :
                    slot.identifies().isEmpty() && slot.column().name().endsWith("id")
                            ? anchored
                            : Set.of(slot.identifies())) {
                Id id = new Id(identifies, Values.hash(slot.column().value(run.value(row, i))));
                if (!identifies.isEmpty() && id.hash != 0 && seen.add(id)) {
                    open.add(id);
                    if (fromGuess || slot.identifies().isEmpty()) {
                        guessed.add(id);
                    }
                }
            }
        }
    }

    private static List<Read> readsOf(List<Part> parts) {
        Map<QueryRun, List<Part>> byRun =
                parts.stream().collect(Collectors.groupingBy(Part::run, LinkedHashMap::new, Collectors.toList()));
        List<Read> reads = new ArrayList<>();
        byRun.forEach((run, some) -> run.narrowedTo(
                        some.stream().<@Nullable Object>map(Part::value).toList(),
                        some.stream().flatMap(part -> part.rows.stream()).toList())
                .addReadsTo(reads));
        return reads;
    }
}
