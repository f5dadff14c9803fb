package dev.samovar.runtime.serve;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.RestHooks;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.Call;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.store.Entry;
import io.netty.handler.codec.DateFormatter;
import io.quarkus.arc.impl.LazyValue;
import java.time.Instant;
import java.util.Arrays;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jspecify.annotations.Nullable;

/**
 * A stored response on its way to one caller, with the headers that Samovar adds. Cups and the endpoints of both REST stacks are sent
 * as this.
 *
 * @param now the time of the read
 */
public record Reply(StoredResponse stored, Served served, long now) {
    public static final String CACHE_STATUS = "Cache-Status";
    /** Stands in a stored response for an {@code Expires} that was counted from the clock, as its seconds from then. */
    private static final String EXPIRES_IN = "Samovar-Expires-In";

    private static final Set<String> OF_BODY =
            Set.of("content-type", "content-length", "content-encoding", "content-language");
    private static final LazyValue<Boolean> COMPRESSES = new LazyValue<>(() -> ConfigProvider.getConfig()
            .getOptionalValue("quarkus.http.enable-compression", Boolean.class)
            .orElse(false));

    /** The value of the {@code Cache-Status} header of RFC 9211. */
    public static String cacheStatus(CacheListener.Read how) {
        return switch (how) {
            case HIT -> "Samovar; hit";
            case STALE -> "Samovar; hit; detail=stale";
            case BYPASS -> "Samovar; fwd=bypass";
            case MISS, ERROR -> "Samovar; fwd=miss";
        };
    }

    public static boolean describesBody(String header) {
        return OF_BODY.contains(header.toLowerCase(Locale.ROOT));
    }

    private static Stream<String> items(Map<String, List<String>> headers, String name) {
        return headers.entrySet().stream()
                .filter(header -> header.getKey().equalsIgnoreCase(name))
                .flatMap(header -> header.getValue().stream())
                .flatMap(line -> Arrays.stream(line.split(",", -1)))
                .map(String::strip);
    }

    /** Whether a response with this status and these headers may be given to other callers. */
    public static boolean isStorable(int status, Map<String, List<String>> headers) {
        return (status == 200 || status == 204 || status == 404)
                && items(headers, "Set-Cookie").findAny().isEmpty()
                && items(headers, "Cache-Control").noneMatch("no-store"::equalsIgnoreCase)
                && items(headers, "Vary").noneMatch("*"::equals);
    }

    /** Makes what an endpoint's fill returns. Call it inside that fill. */
    public static StoredResponse store(
            int status, Map<String, List<String>> given, byte @Nullable [] body, StoredResponse.Source source) {
        Map<String, List<String>> headers = new LinkedHashMap<>();
        Observation fill = Observation.current();
        given.forEach((name, values) -> {
            Date expires = fill != null && !fill.isRepeatable() && name.equalsIgnoreCase("Expires")
                    ? DateFormatter.parseHttpDate(values.get(0))
                    : null;
            if (expires == null) {
                headers.put(name, List.copyOf(values));
            } else {
                headers.put(
                        EXPIRES_IN,
                        List.of(Long.toString(expires.toInstant().getEpochSecond()
                                - Instant.now().getEpochSecond())));
            }
            // The REST stack has made these absolute, by the request's host.
            if (name.matches("(?i)(Content-)?Location")) {
                RestHooks.request(null, "getBaseUri", null);
            }
        });
        return new StoredResponse(
                status,
                headers,
                body,
                Entry.Rendered.of(body == null ? new byte[0] : body).etag(),
                source);
    }

    public @Nullable String storedHeader(String wanted) {
        for (Map.Entry<String, List<String>> header : stored.headers().entrySet()) {
            if (header.getKey().equalsIgnoreCase(wanted)) {
                return header.getValue().get(0);
            }
        }
        return null;
    }

    /** Gives each line of the stored headers and of ours, but for our {@code ETag}. */
    public void headers(BiConsumer<String, String> header) {
        Call call = served.call();
        List<Input> inputs = call == null ? List.of() : call.inputs();
        boolean isPrivate = false;
        for (int i = 0; i < inputs.size(); i++) {
            String name = inputs.get(i).header();
            isPrivate |=
                    inputs.get(i).isPrivate() && requireNonNull(call).values().get(i) != null;
            if (!name.isEmpty() && items(stored.headers(), "Vary").noneMatch(name::equalsIgnoreCase)) {
                header.accept("Vary", name);
            }
        }
        for (Map.Entry<String, List<String>> each : stored.headers().entrySet()) {
            if (each.getKey().equals(EXPIRES_IN)) {
                header.accept(
                        "Expires",
                        DateFormatter.format(Date.from(Instant.now()
                                .plusSeconds(Long.parseLong(each.getValue().get(0))))));
            } else if (!(isPrivate && each.getKey().equalsIgnoreCase("Cache-Control"))) {
                each.getValue().forEach(value -> header.accept(each.getKey(), value));
            }
        }
        if (isPrivate) {
            header.accept(
                    "Cache-Control",
                    Stream.concat(
                                    Stream.of("private"),
                                    items(stored.headers(), "Cache-Control")
                                            .filter(item -> !item.matches("(?i)public|private.*|s-maxage=.*")))
                            .collect(Collectors.joining(", ")));
        }
        header.accept(CACHE_STATUS, cacheStatus(served.how()));
        Entry entry = served.entry();
        // A cache downstream counts the age against max-age, so a value that is still right arrives new (RFC 9111,
        // 4.2).
        if (entry != null && storedHeader("Age") == null) {
            header.accept(
                    "Age",
                    served.how() == CacheListener.Read.STALE
                            ? Long.toString(TimeUnit.NANOSECONDS.toSeconds(Math.max(0, now - entry.freshUntil())))
                            : "0");
        }
    }

    /**
     * The tag to add, or null if the response has its own or takes none. A compressed body must not share a strong tag with the plain one
     * (RFC 9110, 8.8.3.3).
     *
     * @param request gives the lines of a header of the request
     */
    public @Nullable String addedTag(Function<String, List<String>> request) {
        if (stored.status() != 200 || storedHeader("ETag") != null) {
            return null;
        }
        String accepted = COMPRESSES.get()
                ? String.join(",", request.apply("Accept-Encoding")).strip()
                : "";
        return accepted.isEmpty() || accepted.equalsIgnoreCase("identity") ? stored.etag() : "W/" + stored.etag();
    }

    /** Whether the request's conditions ask for a 304. */
    public boolean isUnchanged(String method, Function<String, List<String>> request) {
        if (stored.status() != 200 || !(method.equals("GET") || method.equals("HEAD"))) {
            return false;
        }
        List<String> tags = request.apply("If-None-Match");
        if (!tags.isEmpty()) {
            String etag = Objects.requireNonNullElse(storedHeader("ETag"), stored.etag());
            return IfNoneMatch.matches(tags, etag.startsWith("W/") ? etag.substring(2) : etag);
        }
        String lastModified = storedHeader("Last-Modified");
        List<String> since = lastModified == null ? List.of() : request.apply("If-Modified-Since");
        Date known = since.isEmpty() ? null : DateFormatter.parseHttpDate(since.get(0));
        Date modified = known == null ? null : DateFormatter.parseHttpDate(lastModified);
        return modified != null
                && !modified.toInstant().isAfter(requireNonNull(known).toInstant());
    }
}
