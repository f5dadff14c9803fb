package dev.samovar.runtime.capture;

import dev.samovar.runtime.change.RowChange;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What Hibernate knows of a write beyond its SQL. */
public interface WriteHint {
    /**
     * Returns what stands in for a change that the SQL shows, or null if this hint isn't about it.
     *
     * @param rewritten the columns that the database may set by itself
     */
    default @Nullable List<RowChange> refine(RowChange change, Set<String> rewritten) {
        return null;
    }

    /** The tables that the user says a native statement writes. */
    default Set<String> declaredTables() {
        return Set.of();
    }
}
