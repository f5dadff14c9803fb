package dev.samovar.runtime.graph;

import dev.samovar.runtime.sql.SqlNames;

/**
 * One step of a path, as the rows of a table. For {@code Category.items}, the table is Item, the near column is
 * {@code category_id} and the far column is {@code id}.
 *
 * @param sqlTable the table as a query names it
 * @param near the columns that hold the id of the end nearer the root
 * @param far the columns that hold the id of the other end; none for a collection of values
 */
public record JoinStep(String sqlTable, String table, Columns near, Columns far) {
    public JoinStep(String sqlTable, Columns near, Columns far) {
        this(sqlTable, SqlNames.of(sqlTable), near, far);
    }

    @Override
    public String toString() {
        return table + "(" + String.join(", ", far.names()) + " -> " + String.join(", ", near.names()) + ")";
    }
}
