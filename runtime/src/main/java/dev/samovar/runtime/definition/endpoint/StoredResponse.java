package dev.samovar.runtime.definition.endpoint;

import java.nio.charset.StandardCharsets;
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
    /** An estimate of the heap that it takes. */
    public long bytes() {
        return 200 + 150L * headers.size() + (body == null ? 0 : body.length);
    }

    /** All of it as one text, to compare it with another. */
    public String content() {
        return status + " " + headers + " " + (body == null ? "" : new String(body, StandardCharsets.ISO_8859_1));
    }

    /** What the body was written from. */
    public enum Source {
        TEXT,
        BYTES,
        OBJECT
    }
}
