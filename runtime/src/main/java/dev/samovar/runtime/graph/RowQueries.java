package dev.samovar.runtime.graph;

import java.sql.Connection;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Samovar's own queries, as plain SQL on one connection. They never flush, and load no entity. */
public interface RowQueries {
    /** The connection. Don't close it. */
    Connection connection();

    /** Returns the distinct tuples of {@code wanted} in the rows where {@code by} is among the keys. Stops soon after the limit. */
    Set<Object> find(String table, Columns wanted, Columns by, Collection<Object> keys, int limit);

    /** Passes on the values of {@code wanted} in each row where {@code by} is among the keys, while {@code more} holds. */
    void read(
            String table, Columns wanted, Columns by, Collection<Object> keys, Predicate<List<@Nullable Object>> more);

    /** Passes on the far and near end of each link of the given far ends. Returns false if there are more than the limit. */
    boolean links(JoinStep link, Collection<Object> far, int limit, BiConsumer<Object, Object> ends);

    /** Whether values that the database takes for equal in these columns are equal in Java too. */
    boolean comparesExactly(String table, Columns columns);
}
