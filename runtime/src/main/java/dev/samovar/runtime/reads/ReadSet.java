package dev.samovar.runtime.reads;

import dev.samovar.runtime.support.Timers;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one fill read.
 *
 * @param tables tables that it read in some other way than by these queries
 * @param caches the cached methods whose results it used
 * @param freshUntil when the first of those results goes stale, in {@link Timers#nanos}; null if it used none
 * @param unknown why it may have read any table, or null
 */
public record ReadSet(
        List<QueryRead> queries,
        Set<String> tables,
        Set<String> caches,
        @Nullable Long freshUntil,
        @Nullable String unknown) {
    public static final ReadSet NONE = new ReadSet(List.of(), Set.of(), Set.of(), null, null);

    public boolean touchedDatabase() {
        return unknown != null
                || !tables.isEmpty()
                || queries.stream()
                        .anyMatch(query ->
                                !query.plan().tables().isEmpty() || query.plan().unknown() != null);
    }
}
