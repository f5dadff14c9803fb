package dev.samovar.runtime.learn;

import dev.samovar.runtime.support.Lists;
import java.util.ArrayList;
import java.util.List;

/** One thing that a definition's values were seen to depend on. Its text is a stored format. */
sealed interface Fact {
    /** Stands for no column: only which rows there are matters. */
    String ROWS = "";

    /** A column of the rows that a path leads to. A change marks the keys that the walk reaches. */
    record OnPath(RowPath path, String table, String column) implements Fact {
        OnTable widened() {
            return new OnTable(table, column);
        }
    }

    /** A column of any row. A change marks every value. */
    record OnTable(String table, String column) implements Fact {}

    /** The results of a cached method. Clearing any of them marks every value. */
    record OnCache(String name) implements Fact {}

    /** Any table. */
    record OnEverything() implements Fact {}

    default List<String> fields() {
        if (this instanceof OnPath fact) {
            RowPath.Start start = fact.path.start();
            List<String> fields = new ArrayList<>(List.of(
                    "path",
                    fact.table,
                    fact.column,
                    Integer.toString(start.argument()),
                    start.database(),
                    start.entity()));
            fact.path
                    .steps()
                    .forEach(step -> fields.addAll(List.of(
                            step.table(),
                            String.join("\n", step.near()),
                            String.join("\n", step.far()),
                            step.entity())));
            return fields;
        }
        if (this instanceof OnTable fact) {
            return List.of("table", fact.table, fact.column);
        }
        return this instanceof OnCache fact ? List.of("cache", fact.name) : List.of("everything");
    }

    /** A kind of fact that a later release may add counts as everything. */
    static Fact of(List<String> fields) {
        return switch (fields.get(0)) {
            case "path" ->
                new OnPath(
                        new RowPath(
                                new RowPath.Start(Integer.parseInt(fields.get(3)), fields.get(4), fields.get(5)),
                                Lists.chunks(fields.subList(6, fields.size()), 4).stream()
                                        .map(step -> new RowPath.Step(
                                                step.get(0),
                                                step.get(1).lines().toList(),
                                                step.get(2).lines().toList(),
                                                step.get(3)))
                                        .toList()),
                        fields.get(1),
                        fields.get(2));
            case "table" -> new OnTable(fields.get(1), fields.get(2));
            case "cache" -> new OnCache(fields.get(1));
            default -> new OnEverything();
        };
    }
}
