package dev.samovar.runtime.definition.endpoint;

import java.util.List;
import java.util.Map;

/**
 * The parts of a request that its response depends on. It is the response's key, and a fill sees nothing else.
 *
 * @param mediaType the negotiated one, or an empty string if the {@code Accept} header itself must decide
 * @param parts the values of query parameters, headers and cookies, by names such as {@code query page}
 */
public record RequestCopy(String path, String mediaType, Map<String, List<String>> parts) {
    /** For messages, which must not show the values of headers. */
    @Override
    public String toString() {
        return path;
    }
}
