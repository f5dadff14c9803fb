package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.Token;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One run of a query: the values that were bound, and the keys that it returned. */
public final class QueryRead {
    /** The current row of a result. */
    public interface Row {
        /** @param position from 0 */
        @Nullable
        Object get(int position);
    }

    private final QueryPlan plan;
    private final List<@Nullable Object> bound;
    private final List<List<Object>> returned;
    private int room;

    /** @param room how many returned keys to keep. Reads that go on from any others count for whole tables. */
    QueryRead(QueryPlan plan, List<@Nullable Object> bound, int room) {
        this.plan = plan;
        this.bound = bound;
        this.room = room;
        this.returned = new ArrayList<>(plan.outputs().size());
        for (int i = 0; i < plan.outputs().size(); i++) {
            returned.add(new ArrayList<>());
        }
    }

    public QueryPlan plan() {
        return plan;
    }

    public void addRow(Row row) {
        for (int i = 0; i < returned.size() && room > 0; i++) {
            QueryPlan.Output output = plan.outputs().get(i);
            TableKey key = output.keys().get(0).key();
            List<Integer> positions = output.positions();
            Object tuple = tuple(key, column -> row.get(positions.get(column)));
            List<Object> tuples = returned.get(i);
            if (tuple != null
                    && (tuples.isEmpty() || !tuples.get(tuples.size() - 1).equals(tuple))) {
                tuples.add(tuple);
                room--;
            }
        }
    }

    private static @Nullable Object tuple(TableKey key, Row values) {
        if (key.columns().size() == 1) {
            return Columns.comparable(key.typed(0, values.get(0)));
        }
        return Columns.tuple(IntStream.range(0, key.columns().size())
                .<@Nullable Object>mapToObj(i -> key.typed(i, values.get(i)))
                .toList());
    }

    /** The tuples of one of the plan's outputs. */
    public List<Object> returned(int output) {
        return returned.get(output);
    }

    /** Returns the tuples that a condition names, or null if they aren't all known. The nulls that pad a list are left out. */
    public @Nullable List<Object> values(QueryPlan.ByValue condition) {
        TableKey key = condition.restricted().key();
        List<Object> tuples = new ArrayList<>(condition.values().size());
        for (List<Token> row : condition.values()) {
            Object first = value(row.get(0));
            if (row.size() == 1 && first instanceof Object[] array) {
                for (Object element : array) {
                    Object tuple = tuple(key, column -> element);
                    if (tuple == null && element != null) {
                        return null;
                    }
                    if (tuple != null) {
                        tuples.add(tuple);
                    }
                }
            } else if (first != null) {
                Object tuple = tuple(key, column -> value(row.get(column)));
                if (tuple == null) {
                    return null;
                }
                tuples.add(tuple);
            }
        }
        return tuples;
    }

    private @Nullable Object value(Token token) {
        return switch (token.kind()) {
            case PARAMETER ->
                bound.size() == plan.parameters()
                        ? bound.get(Integer.parseInt(token.text()))
                        : ReadRecorder.UNKNOWN_VALUE;
            case NUMBER -> new BigInteger(token.text());
            default -> token.text();
        };
    }
}
