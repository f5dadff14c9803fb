package dev.samovar.runtime.rest.replay;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Answers a replay's questions about its request from the copy, and notes each that the key doesn't cover. */
final class RequestReads {
    enum Reader {
        FRAMEWORK,
        PARAMETER,
        APPLICATION,
        WRITER
    }

    /** The live request settles conditions against the stored response, and a read has no body. */
    private static final Set<String> ABSENT = Stream.of(
                    "If-None-Match",
                    "If-Modified-Since",
                    "If-Match",
                    "If-Unmodified-Since",
                    "If-Range",
                    "Range",
                    "Content-Type",
                    "Content-Length")
            .map(PartNames::header)
            .collect(Collectors.toUnmodifiableSet());

    private static final String USE_PARAMETER = "Make it a parameter of the method.";

    private final CacheSpec spec;
    private final RequestCopy copy;
    private final Set<String> missing = ConcurrentHashMap.newKeySet();
    private final Set<String> parameters = ConcurrentHashMap.newKeySet();
    private final Set<String> needVary = ConcurrentHashMap.newKeySet();
    private volatile Reader reader = Reader.FRAMEWORK;
    private volatile @Nullable SamovarException violation;
    private volatile boolean readHost;

    RequestReads(CacheSpec spec, RequestCopy copy) {
        this.spec = spec;
        this.copy = copy;
    }

    void nowReading(Reader next) {
        reader = next;
    }

    String path() {
        return copy.path();
    }

    String method() {
        return copy.parts().getOrDefault(PartNames.METHOD, List.of("GET")).get(0);
    }

    List<String> header(String name) {
        String part = PartNames.header(name);
        if (reader == Reader.PARAMETER || parameters.contains(part)) {
            return parameter(part);
        }
        if (ABSENT.contains(part)) {
            return List.of();
        }
        if (part.equals(PartNames.ACCEPT)
                && reader != Reader.APPLICATION
                && !copy.mediaType().isEmpty()
                && !copy.parts().containsKey(part)) {
            return List.of(copy.mediaType());
        }
        if (name.equalsIgnoreCase("Authorization")) {
            refuse("the Authorization header", "Inject SecurityIdentity, and set perCaller = true.");
            return List.of();
        }
        if (!PartNames.NEGOTIATION.contains(part)) {
            needVary.add(part);
        }
        return keyed(part);
    }

    List<String> cookie(String name) {
        String part = PartNames.COOKIE + name;
        if (reader == Reader.PARAMETER || parameters.contains(part)) {
            return parameter(part);
        }
        needVary.add(PartNames.header("Cookie"));
        return keyed(part);
    }

    List<String> query(String name) {
        String part = PartNames.QUERY + name;
        if (reader == Reader.PARAMETER || parameters.contains(part)) {
            return parameter(part);
        }
        if (parameters.contains(PartNames.WHOLE_QUERY)) {
            return wholeQuery().getOrDefault(name, List.of());
        }
        refuse("the query parameter " + Text.forLog(name), USE_PARAMETER);
        return List.of();
    }

    Map<String, List<String>> wholeQuery() {
        Map<String, List<String>> all = new LinkedHashMap<>();
        if (reader == Reader.PARAMETER || parameters.contains(PartNames.WHOLE_QUERY)) {
            List<String> pairs = parameter(PartNames.WHOLE_QUERY);
            for (int i = 0; i < pairs.size(); i += 2) {
                all.computeIfAbsent(pairs.get(i), name -> new ArrayList<>()).add(pairs.get(i + 1));
            }
        } else {
            refuse("the whole query string", "Make each query parameter that it needs a parameter of the method.");
        }
        return all;
    }

    private List<String> parameter(String part) {
        parameters.add(part);
        return keyed(part);
    }

    private List<String> keyed(String part) {
        List<String> values = copy.parts().get(part);
        if (values == null) {
            missing.add(part);
        }
        return values == null ? List.of() : values;
    }

    /** A redirect reads the host too, and is never stored. So this is judged only when the response is known. */
    void noteHost() {
        readHost = true;
    }

    boolean readHost() {
        return readHost;
    }

    /** The fill fails even if the application catches the exception. */
    SamovarException refuse(String what, String remedy) {
        SamovarException fault = spec.fault("its fill reads " + what
                + ", which is no part of its key, so one caller's response would reach another. " + remedy);
        if (violation == null) {
            violation = fault;
        }
        return fault;
    }

    Set<String> missing() {
        return Set.copyOf(missing);
    }

    void throwViolation() {
        SamovarException found = violation;
        if (found != null) {
            throw found;
        }
    }

    /** Throws if a response with this {@code Vary} may not be stored after what was read. */
    void checkStorable(Set<String> vary) {
        if (readHost) {
            refuse("the request's host or full URI", "Build relative links, or take the host from the configuration.");
        }
        for (String part : needVary) {
            String header = part.substring(PartNames.HEADER.length());
            if (!vary.contains(header) && !parameters.contains(part)) {
                refuse(
                        "the header " + Text.forLog(header),
                        "Make it a parameter of the method, or name it in the response's Vary header.");
            }
        }
        throwViolation();
    }
}
