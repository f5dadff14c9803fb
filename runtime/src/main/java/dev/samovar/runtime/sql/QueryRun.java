package dev.samovar.runtime.sql;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Read;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One run of a query in a fill: its bound values, and the keys in the rows that the application has read. */
public final class QueryRun {
    private static final int MAX_ROWS = 1000;
    private static final int MAX_ROWS_OF_BATCH = 50_000;

    /** Tells whose rows a table holds on some connection. */
    public interface Tenancy {
        Tenancy NONE = (table, namesSchema) -> null;

        /** Null if several tenants may see its rows. */
        @Nullable
        String of(Table table, boolean namesSchema);
    }

    final QueryPlan plan;
    private final @Nullable Object[] parameters;
    private final Tenancy tenancy;
    private final int width;
    private final int maxRows;
    private final List<@Nullable Object> cells = new ArrayList<>();
    private Map<Source.Ref, List<@Nullable Object>> found = Map.of();
    private int results;
    private int rows;
    private boolean watched;
    private boolean ended;
    private @Nullable List<@Nullable Object> anchorValues;

    /** @param forBatch whether the rows must be traced to the keys of a batch fill */
    public QueryRun(QueryPlan plan, @Nullable Object[] parameters, Tenancy tenancy, boolean forBatch) {
        this.plan = plan;
        this.parameters = parameters;
        this.tenancy = tenancy;
        this.width = forBatch ? plan.slots().size() : plan.ordinarySlots();
        this.maxRows = forBatch ? MAX_ROWS_OF_BATCH : MAX_ROWS;
    }

    /** Says that {@link #addRow} will hear of each row that the application reads. Returns false for a second result, which makes the rows unknown. */
    public boolean watchRows() {
        watched = results++ == 0;
        return watched;
    }

    /** Asks which rows the query joins, where its result won't show that. */
    public void lookUp(Connection connection) throws SQLException {
        found = plan.lookups().isEmpty() ? found : new HashMap<>();
        for (Lookup lookup : plan.lookups()) {
            List<@Nullable Object> values = lookup.run(this, connection);
            if (values != null) {
                found.put(lookup.restricts(), values);
            }
        }
    }

    @Nullable
    List<@Nullable Object> found(Lookup lookup) {
        return found.get(lookup.restricts());
    }

    public void addRow(ResultSet result) {
        rows++;
        try {
            for (int i = 0; i < width && watched && rows <= maxRows; i++) {
                QueryPlan.Slot slot = plan.slots().get(i);
                cells.add(
                        slot.position() > 0
                                ? result.getObject(slot.position())
                                : result.getObject(slot.column().name()));
            }
        } catch (SQLException e) {
            watched = false;
        }
    }

    /** Says that the application has read past the last row. */
    public void end(Statement statement) throws SQLException {
        ended = plan.needsAllRows() && (statement.getMaxRows() == 0 || rows < statement.getMaxRows());
    }

    /** Says that the application has learned of rows in another way than by reading them. */
    public void forgetRows() {
        watched = false;
    }

    public int rows() {
        return rows;
    }

    /** Adds a hash for its statement, and one for each plain value that was bound to it. */
    public void addFingerprintsTo(Set<Long> hashes) {
        long statement = plan.sql().hashCode();
        hashes.add(statement);
        Arrays.stream(parameters)
                .flatMap(value -> value instanceof Object[] items ? Arrays.stream(items) : Stream.of(value))
                .filter(value -> value instanceof Number
                        || value instanceof String
                        || value instanceof UUID
                        || value instanceof Boolean)
                .forEach(value -> hashes.add(statement << 32 ^ value.hashCode()));
    }

    boolean knowsRows() {
        return watched && rows <= maxRows && (ended || !plan.needsAllRows());
    }

    @Nullable
    Object value(int row, int slot) {
        return cells.get(row * width + slot);
    }

    List<@Nullable Object> column(int slot) {
        return IntStream.range(0, rows)
                .<@Nullable Object>mapToObj(row -> value(row, slot))
                .toList();
    }

    boolean hasNull(int slot) {
        return IntStream.range(0, rows).anyMatch(row -> value(row, slot) == null);
    }

    @Nullable
    Object[] parameters() {
        return parameters;
    }

    List<@Nullable Object> values(Filter.Comparison comparison) {
        return anchorValues != null
                        && comparison == requireNonNull(plan.anchor()).comparison()
                ? anchorValues
                : Comparisons.values(comparison, parameters);
    }

    @Nullable
    String tenantOf(Table table, boolean namesSchema) {
        return tenancy.of(table, namesSchema);
    }

    private boolean is(Operand count, int expected) {
        return count instanceof Operand.Constant constant
                && constant.value(parameters) instanceof Number number
                && number.doubleValue() == expected;
    }

    /** Whether the result has as many rows as its limit allows. */
    boolean isFull() {
        return rows > 0 && is(plan.limit(), rows);
    }

    boolean skipsRows() {
        return !is(plan.offset(), 0);
    }

    /** The run as it would have been for only some of its anchor's values. */
    QueryRun narrowedTo(List<@Nullable Object> values, List<Integer> theirRows) {
        QueryRun narrow = new QueryRun(plan, parameters, tenancy, true);
        narrow.anchorValues = values;
        narrow.found = found;
        narrow.watched = true;
        narrow.ended = ended;
        narrow.rows = theirRows.size();
        theirRows.forEach(row -> narrow.cells.addAll(cells.subList(row * width, (row + 1) * width)));
        return narrow;
    }

    public void addReadsTo(List<Read> reads) {
        plan.wholeTables().forEach(table -> reads.add(Read.ofTable(table, Columns.ALL)));
        List<Occurrence> occurrences = plan.occurrences();
        long[] @Nullable [] ids = new long[occurrences.size()][];
        boolean[] closed = new boolean[occurrences.size()];
        for (int i = 0; i < ids.length; i++) {
            ids[i] = occurrences.get(i).ids(this);
        }
        for (boolean grew = true; grew; ) {
            grew = false;
            for (int i = 0; i < ids.length; i++) {
                if (!closed[i] && ids[i] != null && occurrences.get(i).isClosed(this, ids[i], closed)) {
                    closed[i] = true;
                    grew = true;
                }
            }
        }
        for (int i = 0; i < ids.length; i++) {
            Read read = occurrences.get(i).read(this, ids[i], closed[i], closed);
            if (read != null) {
                reads.add(read);
            }
        }
    }
}
