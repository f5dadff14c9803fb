package dev.samovar.runtime.feed;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One row's write as the server sends it. A column that a row lacks is unknown.
 *
 * @param before null for an insert
 * @param after null for a delete
 */
record RowEvent(
        long table,
        @Nullable Map<String, @Nullable String> before,
        @Nullable Map<String, @Nullable String> after) {}
