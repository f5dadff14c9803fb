package dev.samovar.runtime.sql.query;

import dev.samovar.runtime.sql.Token;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one query reads, as {@link QueryParser} finds it.
 *
 * @param selected for each result column, the table columns that it is a plain copy of; several for a union, and none for
 *     an expression
 * @param changesByItself whether the result can change with no write, as when the query reads the clock
 * @param unknown what makes it impossible to tell all that the query reads, or null
 */
public record QueryShape(
        List<Occurrence> occurrences,
        List<Equality> equalities,
        List<List<Column>> selected,
        int parameters,
        boolean changesByItself,
        @Nullable String unknown) {
    /**
     * One mention of a table. A self-join has two.
     *
     * @param schema empty if the query names none
     * @param filtering those of the columns that decide which rows are returned, or their order
     */
    public record Occurrence(String schema, String table, Set<String> columns, Set<String> filtering) {}

    /** @param occurrence its position among the occurrences */
    public record Column(int occurrence, String name) {}

    /**
     * Says that only those rows matter in which a column equals one of some values, or one of some other columns. In {@code
     * item i left join product p on p.id = i.product_id} that holds for {@code p.id}, but not for {@code i.product_id}.
     *
     * @param condition tells the conditions apart. The values of {@code (a, b) in ((1, 2), (3, 4))} belong together.
     */
    public record Equality(Column restricted, List<Token> values, List<Column> others, int condition) {}

    static QueryShape unreadable(String reason) {
        return new QueryShape(List.of(), List.of(), List.of(), 0, false, reason);
    }
}
