package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a plain insert, update or delete does to its table. With the bound values it gives {@link RowChange}s. */
public final class TableWrite {
    private static final int MAX_KEYS = 10_000;

    private final Table table;
    private final boolean namesSchema;
    private final RowChange.Kind kind;
    private final List<Map<String, Operand>> assignments;
    private final Map<String, Filter.Comparison> confined;
    private final Consequences consequences;
    private final Set<String> changed;
    private final boolean movesKey;
    private final String[] columns;

    /** @param assignments one for each inserted row, or else just one */
    TableWrite(
            Schema schema,
            Query.Named name,
            RowChange.Kind kind,
            List<Map<String, Operand>> assignments,
            Map<String, Filter.Comparison> confined) {
        this.table = schema.table(name.schema(), name.name());
        this.namesSchema = !name.schema().isEmpty();
        this.kind = kind;
        this.assignments = assignments;
        this.confined = confined;
        this.consequences = new Consequences(table, kind, assignments.get(0).keySet(), schema);
        this.changed = kind == RowChange.Kind.UPDATE
                ? Columns.union(assignments.get(0).keySet(), consequences.rewritten())
                : Columns.ALL;
        this.movesKey = kind == RowChange.Kind.UPDATE && Columns.overlap(changed, Set.copyOf(table.primaryKey()));
        this.columns = Stream.concat(assignments.get(0).keySet().stream(), confined.keySet().stream())
                .distinct()
                .map(column -> table.column(column).name())
                .toArray(String[]::new);
    }

    public Table table() {
        return table;
    }

    /** The columns that the database may set by itself. */
    public Set<String> rewritten() {
        return consequences.rewritten();
    }

    /** The changes of its own table. */
    public List<RowChange> changes(@Nullable Object[] parameters, QueryRun.Tenancy tenancy) {
        String tenant = tenancy.of(table, namesSchema);
        List<RowChange> changes = new ArrayList<>(1);
        if (kind == RowChange.Kind.INSERT) {
            for (Map<String, Operand> values : assignments) {
                Row after = after(new Row(columns, new Object[columns.length]), values, parameters);
                changes.add(new RowChange(
                        table.name(), tenant, kind, table.keyOf(after), changed, Row.UNKNOWN, after, false));
            }
            return changes;
        }

        for (Row before : rows(parameters)) {
            Row after = kind == RowChange.Kind.DELETE ? Row.UNKNOWN : after(before, assignments.get(0), parameters);
            changes.add(
                    movesKey
                            ? new RowChange(
                                    table.name(),
                                    tenant,
                                    RowChange.Kind.ANY,
                                    RowChange.NO_KEY,
                                    Columns.ALL,
                                    before,
                                    after,
                                    false)
                            : new RowChange(
                                    table.name(), tenant, kind, table.keyOf(before), changed, before, after, false));
        }
        return changes;
    }

    /** What triggers and foreign keys then write. */
    public List<RowChange> consequences(RowChange change) {
        return consequences.of(change);
    }

    private Row after(Row before, Map<String, Operand> values, @Nullable Object[] parameters) {
        return before.map((column, old) -> {
            Operand value = values.get(column);
            if (Columns.has(consequences.rewritten(), column) || (value == null && old == null)) {
                return Values.UNKNOWN;
            }
            return value == null
                    ? old
                    : value instanceof Operand.Constant constant
                            ? table.column(column).written(constant.value(parameters))
                            : Values.UNKNOWN;
        });
    }

    /** What the {@code where} clause tells of the old rows. A list of keys gives one row for each. */
    private List<Row> rows(@Nullable Object[] parameters) {
        Object[] known = new Object[columns.length];
        int listed = -1;
        List<@Nullable Object> keys = List.of();
        for (int i = 0; i < columns.length; i++) {
            Filter.Comparison comparison = confined.get(columns[i]);
            List<@Nullable Object> values = comparison == null ? List.of() : Comparisons.values(comparison, parameters);
            known[i] = values.size() == 1 ? table.column(columns[i]).value(values.get(0)) : Values.UNKNOWN;
            if (values.size() > 1
                    && values.size() <= MAX_KEYS
                    && (listed < 0 || table.primaryKey().contains(columns[i]))) {
                listed = i;
                keys = values;
            }
        }
        if (listed < 0) {
            return List.of(new Row(columns, known));
        }
        List<Row> rows = new ArrayList<>();
        for (Object key : new LinkedHashSet<>(keys)) {
            Object[] values = known.clone();
            values[listed] = table.column(columns[listed]).value(key);
            rows.add(new Row(columns, values));
        }
        return rows;
    }
}
