package dev.samovar.runtime.change.row;

import dev.samovar.runtime.graph.Columns;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a source knows of a row at one moment. */
public interface RowImage {
    /** Nothing is known, not even whether the row exists. */
    RowImage UNKNOWN = (table, columns) -> null;

    /** There is no such row. */
    RowImage ABSENT = (table, columns) -> Collections.nCopies(columns.size(), null);

    /** Returns the JDBC value of each of the columns, or null if they aren't known. */
    @Nullable
    List<@Nullable Object> values(String table, Columns columns);
}
