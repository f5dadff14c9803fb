package dev.samovar.runtime.sql;

import java.util.List;
import java.util.Map;

/**
 * The structure of a query. Its expressions stay tokens.
 *
 * @param common the queries of its {@code with}, by name
 * @param blocks several if they are joined by {@code union} or the like
 * @param onlyStacks whether nothing but {@code union all} joins them
 */
record Query(Map<String, Query> common, List<Block> blocks, boolean onlyStacks) {
    /**
     * One {@code select}.
     *
     * @param grouping its {@code group by}, {@code having}, {@code window} and {@code distinct on}
     * @param limit empty if there is none, as is {@code offset}
     */
    record Block(
            List<Item> items,
            List<From> from,
            List<Token> where,
            List<Token> grouping,
            List<List<Token>> order,
            List<Token> limit,
            List<Token> offset) {}

    /** @param label its alias, or empty */
    record Item(List<Token> expression, String label) {}

    sealed interface From {}

    record Named(String schema, String name, String alias) implements From {}

    record Derived(Query query, String alias) implements From {}

    /** A function that gives rows, or a list of values. */
    record Computed(List<Token> expression, String alias) implements From {}

    /** @param outer whether the left side's rows are kept where the right has no match */
    record Join(From left, From right, boolean outer, List<Token> on) implements From {}
}
