package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.sql.Token;
import dev.samovar.runtime.support.Text;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one SQL text reads, in the mapping's terms. It is worked out once, and compared by identity.
 *
 * @param byValue the preferred ones first
 * @param unknown why the query may read any table, or null
 */
public record QueryPlan(
        String sql,
        Schema schema,
        List<Table> tables,
        List<ByValue> byValue,
        List<ByJoin> byJoin,
        List<Output> outputs,
        int parameters,
        boolean changesByItself,
        @Nullable String unknown) {
    /** Stands for all of an entity's columns but those that the user ignores. */
    public static final String LOADED = "*";
    /** Stands for all columns, whatever the user ignores. */
    public static final String EVERY = "**";

    /**
     * One occurrence of a table.
     *
     * @param mapped null if its rows can't be traced to keys
     * @param filtering those of the columns that decide which rows are returned, or their order
     */
    public record Table(
            String name,
            @Nullable MappedTable mapped,
            @Nullable MappedEntity entity,
            Set<String> columns,
            Set<String> filtering) {}

    /** @param table a position among the tables */
    public record Key(int table, TableKey key) {}

    /** Only those rows matter whose key is one of these rows of parameters or literals. */
    public record ByValue(Key restricted, List<List<Token>> values) {
        public boolean hasLiteral() {
            return values.stream().flatMap(List::stream).anyMatch(token -> token.kind() != Token.Kind.PARAMETER);
        }
    }

    /** Only those rows matter whose key equals one of other tables' keys. */
    public record ByJoin(Key restricted, List<Key> others) {}

    /**
     * A key that the query returns, and that a later query may go on from.
     *
     * @param keys several if it comes from a union
     * @param positions of its columns in the result, from 0
     */
    public record Output(List<Key> keys, List<Integer> positions) {}

    public static QueryPlan unknown(String sql, Schema schema, String reason) {
        return new QueryPlan(sql, schema, List.of(), List.of(), List.of(), List.of(), 0, false, reason);
    }

    /** The query for people to read: without its literals, which may be users' data, and without a long select list. */
    public String description() {
        return Text.forLog(sql.replaceAll("'[^']*'|\\b\\d+\\b", "?")
                .replaceAll("\\s+", " ")
                .replaceFirst("(?i)^select [^(]{60,}? from ", "select ... from "));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return System.identityHashCode(this);
    }
}
