package dev.samovar.runtime.learn;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.reads.QueryPlan;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A definition's {@code ignore}, as tables and columns. */
public final class IgnoreRules {
    private final Map<List<RowPath.Step>, ColumnSet> onPaths = new HashMap<>();
    private final Set<List<RowPath.Step>> paths = new HashSet<>();
    private final Map<String, ColumnSet> onTables = new HashMap<>();
    private final Set<RowPath.Step> steps = new HashSet<>();

    /** Only these columns matter in the rows at the end of a path. */
    public void keepOnly(DependencyNode end, ColumnSet columns) {
        if (!columns.isAll()) {
            onPaths.put(RowPath.links(stepsTo(end)), columns);
        }
    }

    /** Nothing matters at the end of a path, or beyond it. */
    public void ignore(DependencyNode end) {
        paths.add(RowPath.links(stepsTo(end)));
    }

    /** Only these columns matter in a table, however its rows are found. */
    public void keepOnly(String table, ColumnSet columns) {
        if (!columns.isAll()) {
            onTables.put(table, columns);
        }
    }

    /** Nothing matters beyond this step, on any path. */
    public void ignore(JoinStep step) {
        steps.add(RowPath.Step.of(step, null));
    }

    static List<RowPath.Step> stepsTo(DependencyNode node) {
        List<RowPath.Step> found = new ArrayList<>();
        for (DependencyNode at = node; at.link() != null; at = requireNonNull(at.parent())) {
            found.add(0, RowPath.Step.of(at.link(), at.entity()));
        }
        return found;
    }

    /** What {@link QueryPlan#LOADED} stands for in a table. */
    ColumnSet loaded(String table) {
        return onTables.getOrDefault(table, ColumnSet.ALL);
    }

    ColumnSet loaded(RowPath path, String table) {
        return onPaths.isEmpty() ? loaded(table) : onPaths.getOrDefault(RowPath.links(path.steps()), loaded(table));
    }

    /** The columns that matter in a table whose rows weren't traced. */
    Collection<String> remaining(QueryPlan.Table table) {
        return remaining(table, loaded(table.name()));
    }

    Collection<String> remaining(QueryPlan.Table table, TracedRows rows) {
        RowPath path = rows.place().path();
        if (isIgnored(path)) {
            return table.filtering().stream()
                    .filter(column -> !rows.by().names().contains(column))
                    .toList();
        }
        return table.entity() == null ? List.of(Fact.ROWS) : remaining(table, loaded(path, table.name()));
    }

    boolean isIgnored(RowPath path) {
        if (paths.isEmpty() && steps.isEmpty()) {
            return false;
        }
        List<RowPath.Step> links = RowPath.links(path.steps());
        return IntStream.range(0, links.size())
                .anyMatch(i -> steps.contains(links.get(i)) || paths.contains(links.subList(0, i + 1)));
    }

    /** An ignored column still matters if it decides which rows are returned, or their order. */
    private static Collection<String> remaining(QueryPlan.Table table, ColumnSet kept) {
        Collection<String> columns = table.columns();
        if (!kept.isAll()) {
            columns = Stream.concat(
                            table.columns().stream().filter(column -> kept.contains(table.name(), column)),
                            table.filtering().stream().filter(column -> !kept.contains(table.name(), column)))
                    .toList();
        }
        return columns.isEmpty() ? List.of(Fact.ROWS) : columns;
    }
}
