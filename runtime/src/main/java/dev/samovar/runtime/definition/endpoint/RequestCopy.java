package dev.samovar.runtime.definition.endpoint;

import java.util.List;
import java.util.Map;

/**
 * A request as the first stored format names it. Its class name and fields are part of those entries' keys.
 *
 * @param mediaType the negotiated one, or an empty string if the {@code Accept} header itself must decide
 * @param parts the values of query parameters, headers and cookies, by names such as {@code query page}
 */
public record RequestCopy(String path, String mediaType, Map<String, List<String>> parts) {}
