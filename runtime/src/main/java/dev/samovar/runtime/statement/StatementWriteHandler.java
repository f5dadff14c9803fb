package dev.samovar.runtime.statement;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.change.lookup.RowChangeLookup;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.StoredRow;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.sql.TableWrite;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns what a bulk or native statement does to one table into {@link RowChange}s. */
final class StatementWriteHandler {
    private final WriteScope scope;
    private final TableWrite write;

    private final List<Function<Token, @Nullable Object>> runs;
    /** The statement as a write of any rows. */
    private final RowChange change;
    /** By id. */
    private final Map<Object, StoredRow> oldRows = new HashMap<>();

    private @Nullable DependencyIndex plannedFor;
    private @Nullable Set<Object> ids;
    private boolean lookedForRows;
    private boolean unwatched;

    /** @param runs for each run of a batch, what gives a literal's or parameter's value, or null if it can't */
    StatementWriteHandler(WriteScope scope, TableWrite write, List<Function<Token, @Nullable Object>> runs) {
        this.scope = scope;
        this.write = write;
        this.runs = runs;

        RowChange.Operation operation = switch (write.kind()) {
            case INSERT -> RowChange.Operation.INSERT;
            case UPDATE -> RowChange.Operation.UPDATE;
            case DELETE -> RowChange.Operation.DELETE;
            case ANY -> RowChange.Operation.ANY;
        };
        this.change = RowChange.inTable(
                        scope.database(), scope.tenant(), write.table(), operation, WholeMarkCause.STATEMENT)
                .columns(
                        write.assigned() == null
                                ? WrittenColumns.ALL
                                : WrittenColumns.of(write.table(), write.assigned()),
                        WrittenColumns.NONE);
    }

    void beforeWrite() {

        plannedFor = scope.changes().index();
        RowDependents dependents = plannedFor.of(scope.database(), write.table());
        unwatched = dependents.isEmpty();
        if (unwatched) {
            return;
        }
        List<RowDependents.Target> targets = dependents.targets().stream()
                .filter(target -> !scope.changes().isWhole(target.tree()))
                .toList();
        List<Columns> keys = targets.stream()
                .map(target -> requireNonNull(target.node().tables().get(write.table())))
                .distinct()
                .toList();
        ids = keys.size() == 1 && !write.mayAssign(keys.get(0).names()) ? ids(keys.get(0)) : null;
        if (ids != null && scope.readsOldRows()) {
            readOldLinks(
                    keys.get(0),
                    ids,
                    targets.stream()
                            .filter(target -> RowChangeLookup.needsOldLink(change, target))
                            .map(target -> requireNonNull(target.parentLink()))
                            .filter(link -> link.table().equals(write.table()))
                            .distinct()
                            .toList());
        }
    }

    private void readOldLinks(Columns key, Set<Object> named, List<JoinStep> links) {
        if (links.isEmpty()) {
            return;
        }
        lookedForRows = true;

        StoredRow.read(
                scope.rows().get(),
                links.get(0).sqlTable(),
                key,
                links.stream().map(JoinStep::near).reduce(key, Columns::plus),
                named,
                oldRows);
    }

    /**
     * @param count how many rows the statement wrote, or {@code Integer.MAX_VALUE} if that isn't known
     * @return whether more was added than the table's name
     */
    boolean afterWrite(int count) {
        scope.changes().addHistoryOf(scope.database(), write.table());
        boolean watched = !unwatched || plannedFor != scope.changes().index();
        if (!watched) {
            scope.changes().wrote(Set.of(write.table()), write.mayDelete());
        } else if (ids == null || plannedFor != scope.changes().index()) {
            scope.changes().add(change);
        } else {
            addRows(ids, count);
            if (count == ids.size()
                    && (runs.size() == 1 || runs.size() == count)
                    && write.kind() != TableWrite.Kind.ANY) {
                ids.forEach(id -> scope.work().rows().add(write.table(), id));
            }
        }
        if (write.kind() == TableWrite.Kind.UPDATE || write.kind() == TableWrite.Kind.ANY) {
            watched |= scope.addUpdateCascades(Set.of(write.table()), change::changed);
        }
        if (write.mayDelete()) {
            watched |= scope.addCascades(Set.of(write.table()));
        }
        return watched || !scope.database().withHistory(write.table()).isEmpty();
    }

    private void addRows(Set<Object> named, int count) {
        // A row that was inserted since the read has old links that we didn't see.
        boolean sawAll = lookedForRows && count <= oldRows.size();
        if (sawAll) {
            oldRows.forEach((id, row) -> addRow(id, row::of));
        }
        named.stream()
                .filter(id -> !sawAll || !oldRows.containsKey(id))
                .forEach(id -> addRow(id, sawAll ? RowImage.ABSENT : RowImage.UNKNOWN));
    }

    private void addRow(Object id, RowImage before) {
        scope.changes()
                .add(change.row(id, before, RowImage.UNKNOWN).described(() -> "a statement on " + write.table(), null));
    }

    /** Returns ids that the written rows are among, or null if the statement doesn't name them. */
    private @Nullable Set<Object> ids(Columns key) {
        Set<Object> all = new HashSet<>();
        for (Function<Token, @Nullable Object> run : runs) {
            Set<Object> some = ids(key, run);
            if (some == null || all.size() + some.size() > scope.limits().maxRoots()) {
                return null;
            }
            all.addAll(some);
        }
        return runs.isEmpty() ? null : all;
    }

    private @Nullable Set<Object> ids(Columns key, Function<Token, @Nullable Object> values) {
        List<List<@Nullable Object>> tuples = List.of(List.of());
        for (int i = 0; i < key.size(); i++) {
            List<Token> named = write.confined().get(key.names().get(i));
            if (named == null
                    || (long) named.size() * tuples.size() > scope.limits().maxRoots()) {
                return null;
            }
            Class<?> type = key.types().get(i).javaType();
            List<List<@Nullable Object>> longer = new ArrayList<>();
            for (Token token : named) {
                Object given = values.apply(token);
                // A number can match strings that are spelt otherwise, such as "07".
                Object value = given == null || (token.kind() == Token.Kind.NUMBER && type == String.class)
                        ? null
                        : RootKeyConverter.convert(given, type);
                // MySQL generates an id in place of 0.
                if (value == null
                        || (write.kind() == TableWrite.Kind.INSERT
                                && value instanceof Number number
                                && number.longValue() == 0)) {
                    return null;
                }
                tuples.forEach(start -> longer.add(
                        Stream.concat(start.stream(), Stream.of(value)).toList()));
            }
            tuples = longer;
        }
        return tuples.stream().map(Columns::tuple).collect(Collectors.toSet());
    }

    boolean mayDelete() {
        return write.mayDelete();
    }

    String table() {
        return write.table();
    }
}
