package dev.samovar.runtime.sql.query;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The names that one {@code select} can use: its own tables, and those of the selects around it. */
final class QueryScope {
    /**
     * A table, view or subquery in a {@code from} clause.
     *
     * @param columns in their order; null if they aren't known
     */
    record Source(String alias, @Nullable List<Output> columns, int occurrence) {
        static final int NO_TABLE = -1;

        @Nullable
        Output column(String name) {
            Output known = columns == null
                    ? null
                    : columns.stream()
                            .filter(column -> column.name.equals(name))
                            .findFirst()
                            .orElse(null);
            return known != null || occurrence == NO_TABLE
                    ? known
                    : new Output(name, List.of(new QueryShape.Column(occurrence, name)));
        }

        boolean has(String name) {
            return columns != null && columns.stream().anyMatch(column -> column.name.equals(name));
        }
    }

    /** @param copies the table columns that it is a plain copy of; empty for the literal null, and null for anything else */
    record Output(String name, @Nullable List<QueryShape.Column> copies) {}

    final List<Source> sources = new ArrayList<>();
    final @Nullable QueryScope outer;
    private final Set<String> commonTables = new HashSet<>();

    QueryScope(@Nullable QueryScope outer) {
        this.outer = outer;
    }

    void addCommonTable(String name) {
        commonTables.add(name);
    }

    boolean isCommonTable(String name) {
        return commonTables.contains(name) || (outer != null && outer.isCommonTable(name));
    }

    @Nullable
    Source source(String alias) {
        return sources.stream()
                .filter(source -> source.alias.equals(alias))
                .findFirst()
                .orElseGet(() -> outer == null ? null : outer.source(alias));
    }

    /** Returns the columns that a dotted name stands for, or null unless it is certain to be a plain column. */
    @Nullable
    List<QueryShape.Column> resolve(List<String> name) {
        String last = name.get(name.size() - 1);
        if (name.size() == 2) {
            Source source = source(name.get(0));
            Output column = source == null ? null : source.column(last);
            return column == null ? null : column.copies;
        }
        if (name.size() > 2 || sources.stream().anyMatch(source -> source.columns == null)) {
            return null;
        }
        List<Source> owners =
                sources.stream().filter(source -> source.has(last)).toList();
        if (owners.isEmpty()) {
            return outer == null ? null : outer.resolve(name);
        }
        return owners.size() == 1 ? requireNonNull(owners.get(0).column(last)).copies : null;
    }

    /** Passes on every column that a dotted name may stand for. */
    void mentions(List<String> name, Consumer<QueryShape.Column> use) {
        for (int i = 0; i < name.size() - 1; i++) {
            Source source = source(name.get(i));
            if (source != null) {
                if (name.get(i + 1).equals("*")) {
                    all(source, use);
                } else {
                    copies(source.column(name.get(i + 1)), use);
                }
            }
        }
        // Without a known alias, the first part is a column, or an alias that stands for its whole row.
        Source first = source(name.get(0));
        if ((name.size() == 1 || first == null) && !column(name.get(0), use) && first != null) {
            all(first, use);
        }
    }

    private boolean column(String name, Consumer<QueryShape.Column> use) {
        List<Source> owners =
                sources.stream().filter(source -> source.has(name)).toList();
        owners.forEach(source -> copies(source.column(name), use));
        return !owners.isEmpty() || (outer != null && outer.column(name, use));
    }

    static void all(Source source, Consumer<QueryShape.Column> use) {
        if (source.columns != null) {
            source.columns.forEach(column -> copies(column, use));
        }
    }

    private static void copies(@Nullable Output column, Consumer<QueryShape.Column> use) {
        if (column != null && column.copies != null) {
            column.copies.forEach(use);
        }
    }
}
