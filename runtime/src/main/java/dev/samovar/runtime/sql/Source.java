package dev.samovar.runtime.sql;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** One occurrence of a table in a query, while the query is analysed. */
final class Source {
    /** A column of this occurrence. */
    record Ref(Source source, String column) {
        Column type() {
            return source.tables.get(0).column(column);
        }
    }

    final String alias;

    /** None for a view, a subquery or a function. Several for a union that only puts like tables one after another. */
    final List<Table> tables;

    final Scope scope;
    final boolean namesSchema;

    /** The columns that the outermost query returns as they are. */
    final Set<String> returned = new HashSet<>();

    /** Those in conditions, joins, groups and expressions. */
    final Set<String> used = new HashSet<>();

    final Set<String> ordering = new HashSet<>();

    /** Whether it is such a union, whose other columns are constants. */
    boolean stacked;

    Source(String alias, List<Table> tables, Scope scope, boolean namesSchema) {
        this.alias = alias;
        this.tables = tables;
        this.scope = scope;
        this.namesSchema = namesSchema;
    }

    boolean has(String column) {
        return tables.stream().anyMatch(table -> table.columns().containsKey(column));
    }
}
