package dev.samovar.runtime.graph;

/**
 * One step of a path, as the rows of a table.
 *
 * @param sqlTable the table as a query names it
 * @param near the columns that hold the id of the end nearer the root
 * @param far the columns that hold the id of the other end; none for a collection of values
 */
public record Link(String sqlTable, String table, Columns near, Columns far) {
    Link(String sqlTable, Columns near, Columns far) {
        this(sqlTable, Names.of(sqlTable), near, far);
    }
}
