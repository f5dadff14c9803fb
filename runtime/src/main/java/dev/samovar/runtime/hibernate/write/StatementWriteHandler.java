package dev.samovar.runtime.hibernate.write;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.change.lookup.RowChangeLookup;
import dev.samovar.runtime.change.lookup.RowDependents;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.change.row.WrittenColumns;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.sql.TableWrite;
import dev.samovar.runtime.sql.Token;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns what a bulk or native statement does to one table into {@link RowChange}s. */
final class StatementWriteHandler {
    private final WriteContext context;
    private final TableWrite write;

    private final Function<Token, @Nullable Object> values;
    /** The statement as a write of any rows. */
    private final RowChange change;
    /** By id. */
    private final Map<Object, OldRows.Row> oldRows = new HashMap<>();

    private @Nullable DependencyIndex plannedFor;
    private @Nullable Set<Object> ids;
    private boolean lookedForRows;

    /** @param values gives a literal's or parameter's value, or null if it can't */
    StatementWriteHandler(WriteContext context, TableWrite write, Function<Token, @Nullable Object> values) {
        this.context = context;
        this.write = write;
        this.values = values;

        RowChange.Operation operation = switch (write.kind()) {
            case INSERT -> RowChange.Operation.INSERT;
            case UPDATE -> RowChange.Operation.UPDATE;
            case DELETE -> RowChange.Operation.DELETE;
            case ANY -> RowChange.Operation.ANY;
        };
        this.change = RowChange.inTable(
                        context.unit(), context.tenant(), write.table(), operation, WholeMarkCause.STATEMENT)
                .columns(
                        write.assigned() == null
                                ? WrittenColumns.ALL
                                : WrittenColumns.of(write.table(), write.assigned()),
                        WrittenColumns.NONE);
    }

    void beforeWrite() {

        plannedFor = context.changes().index();
        List<RowDependents.Target> targets = plannedFor.of(context.unit(), write.table()).targets().stream()
                .filter(target -> !context.changes().isWhole(target.tree()))
                .toList();
        List<Columns> keys = targets.stream()
                .map(target -> requireNonNull(target.node().tables().get(write.table())))
                .distinct()
                .toList();
        ids = keys.size() == 1 && !write.mayAssign(keys.get(0).names()) ? ids(keys.get(0)) : null;
        if (ids != null && context.readsOldRows()) {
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

        OldRows.read(
                context.rows(),
                links.get(0).sqlTable(),
                key,
                links.stream().map(JoinStep::near).reduce(key, Columns::plus),
                named,
                oldRows);
    }

    /** @param count how many rows the statement wrote, or {@code Integer.MAX_VALUE} if that isn't known */
    void afterWrite(int count) {

        if (ids == null || plannedFor != context.changes().index()) {
            context.changes().add(change);
        } else {
            addRows(ids, count);
        }
        if (write.kind() == TableWrite.Kind.UPDATE || write.kind() == TableWrite.Kind.ANY) {
            context.addUpdateCascades(Set.of(write.table()), change::changed);
        }
        if (write.mayDelete()) {
            context.addCascades(Set.of(write.table()));
        }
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
        context.changes()
                .add(change.row(id, before, RowImage.UNKNOWN).described(() -> "a statement on " + write.table(), null));
    }

    /** Returns ids that the written rows are among, or null if the statement doesn't name them. */
    private @Nullable Set<Object> ids(Columns key) {
        List<List<@Nullable Object>> tuples = List.of(List.of());
        for (int i = 0; i < key.size(); i++) {
            List<Token> named = write.confined().get(key.names().get(i));
            if (named == null
                    || (long) named.size() * tuples.size() > context.limits().maxRoots()) {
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
                if (value == null) {
                    return null;
                }
                tuples.forEach(start -> longer.add(
                        Stream.concat(start.stream(), Stream.of(value)).toList()));
            }
            tuples = longer;
        }
        return tuples.stream().map(Columns::tuple).collect(Collectors.toSet());
    }
}
