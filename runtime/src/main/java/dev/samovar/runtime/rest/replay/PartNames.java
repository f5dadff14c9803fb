package dev.samovar.runtime.rest.replay;

import dev.samovar.runtime.definition.endpoint.RequestCopy;
import java.util.Locale;
import java.util.Set;

/** The names under which a {@link RequestCopy} holds the parts of a request. */
public final class PartNames {
    public static final String QUERY = "query ";
    public static final String HEADER = "header ";
    public static final String COOKIE = "cookie ";
    /** All query parameters, as names and values in turn. */
    public static final String WHOLE_QUERY = "query";
    /** It is there only if the method is not {@code GET}. */
    public static final String METHOD = "method";

    public static final String ACCEPT = header("Accept");
    /** What a template is chosen by. They may be read without a {@code Vary}. */
    public static final Set<String> NEGOTIATION =
            Set.of(ACCEPT, header("Accept-Charset"), header("Accept-Encoding"), header("Accept-Language"));

    private PartNames() {}

    public static String header(String name) {
        return HEADER + name.toLowerCase(Locale.ROOT);
    }
}
