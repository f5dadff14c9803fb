package dev.samovar.runtime.definition.endpoint;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A finished response, as it was before any response filter.
 *
 * @param body null if there is none
 * @param etag that of the body
 */
@SuppressWarnings("ArrayRecordComponent")
public record StoredResponse(
        int status, Map<String, List<String>> headers, byte @Nullable [] body, String etag, Source source) {
    /** What the body was written from. */
    public enum Source {
        TEXT,
        BYTES,
        OBJECT
    }
}
