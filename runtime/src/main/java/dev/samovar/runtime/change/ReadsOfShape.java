package dev.samovar.runtime.change;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * All reads that have one {@link Read.Shape}. Each is filed under its ids, and under one part of its condition that every matching row
 * must pass. A change is then tested only against what those find.
 */
final class ReadsOfShape {
    private static final ReadsByColumn NOTHING_FILED = new ReadsByColumn();

    private final Read.Shape shape;
    private final ReadsByHash byId = new ReadsByHash();
    private final Map<String, ReadsByColumn> byColumn = new HashMap<>();
    private final Set<Read> unfiled = new HashSet<>();
    private @Nullable Read first;

    ReadsOfShape(Read.Shape shape) {
        this.shape = shape;
    }

    void add(Read read) {
        read.next = first;
        if (first != null) {
            first.previous = read;
        }
        first = read;
        for (long id : read.ids()) {
            byId.add(id, read);
        }
        if (shape.coverage() != Read.Coverage.CLOSED) {
            List<Condition.Test> guards = guards(read.condition());
            if (guards == null) {
                unfiled.add(read);
            } else {
                guards.forEach(test -> byColumn.computeIfAbsent(test.column(), absent -> new ReadsByColumn())
                        .file(test, read, true));
            }
        }
    }

    /** Returns tests of which a matching row passes at least one, or null if there are none to file under. */
    private @Nullable List<Condition.Test> guards(Condition condition) {
        if (condition instanceof Condition.Test test) {
            return ReadsByColumn.canFile(test) ? List.of(test) : null;
        }
        if (condition instanceof Condition.Page page) {
            return guards(page.rows());
        }
        if (condition instanceof Condition.Links links) {
            return guards(links.rows());
        }
        if (condition instanceof Condition.All all) {
            return all.parts().stream()
                    .map(this::guards)
                    .filter(Objects::nonNull)
                    .min(Comparator.comparingInt(this::crowd))
                    .orElse(null);
        }
        List<Condition.Test> guards = new ArrayList<>();
        for (Condition part : ((Condition.Any) condition).parts()) {
            List<Condition.Test> more = guards(part);
            if (more == null) {
                return null;
            }
            guards.addAll(more);
        }
        return guards;
    }

    private int crowd(List<Condition.Test> tests) {
        return tests.stream()
                .mapToInt(test ->
                        byColumn.getOrDefault(test.column(), NOTHING_FILED).crowd(test))
                .sum();
    }

    void remove(Read read) {
        if (read.previous == null) {
            first = read.next;
        } else {
            read.previous.next = read.next;
        }
        if (read.next != null) {
            read.next.previous = read.previous;
        }
        read.previous = null;
        read.next = null;
        for (long id : read.ids()) {
            byId.remove(id, read);
        }
        if (shape.coverage() != Read.Coverage.CLOSED && !unfiled.remove(read)) {
            read.condition()
                    .tests()
                    .filter(ReadsByColumn::canFile)
                    .forEach(test -> byColumn.computeIfPresent(test.column(), (column, filed) -> {
                        filed.file(test, read, false);
                        return filed.isEmpty() ? null : filed;
                    }));
        }
    }

    /** Gives each read that the change may match, perhaps more than once. */
    void find(RowChange change, Consumer<Read> found) {
        if (change.key() != RowChange.NO_KEY && change.touches(shape.shown())) {
            byId.find(change.key(), found);
        }
        if (!shape.mayBeMetBy(change)) {
            return;
        }
        if (shape.coverage() != Read.Coverage.CLOSED
                && (change.kind() == RowChange.Kind.DELETE || findFiled(change.after(), found))
                && (!shape.looksAtOldRow(change) || findFiled(change.before(), found))) {
            unfiled.forEach(found);
            return;
        }
        for (Read read = first; read != null; read = read.next) {
            found.accept(read);
        }
    }

    private boolean findFiled(Row row, Consumer<Read> found) {
        return byColumn.entrySet().stream().allMatch(filed -> filed.getValue().find(row.get(filed.getKey()), found));
    }

    boolean isEmpty() {
        return first == null;
    }
}
