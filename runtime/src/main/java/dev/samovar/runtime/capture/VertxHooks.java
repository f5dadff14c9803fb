package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.Uncached;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.vertx.http.runtime.CurrentVertxRequest;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** As {@link RestHooks}, for the request as Vert.x shows it. A worker can't be given these inputs. */
public final class VertxHooks {
    private enum Part {
        HEADER,
        HEADERS,
        COOKIE,
        PARAMETER,
        URI,
        HOST,
        METHOD,
        ADDRESS,
        DATA
    }

    private record OfRequest(Part part, String key) implements Input {
        @Override
        public String name() {
            return ("the Vert.x request's " + part.name().toLowerCase(Locale.ROOT) + " " + key).strip();
        }

        @Override
        public @Nullable Object read() {
            RoutingContext routing = Arc.container().requestContext().isActive()
                    ? Arc.container().instance(CurrentVertxRequest.class).get().getCurrent()
                    : null;
            if (routing == null) {
                return null;
            }
            HttpServerRequest request = routing.request();
            // A value is never null in a request, so that a worker never takes the call for one that it could repeat.
            return Optional.ofNullable(
                    switch (part) {
                        case HEADER -> request.headers().getAll(key);
                        case HEADERS ->
                            request.headers().entries().stream()
                                    .map(header -> List.of(header.getKey(), header.getValue()))
                                    .toList();
                        case COOKIE ->
                            request.getCookie(key) == null
                                    ? null
                                    : request.getCookie(key).getValue();
                        case PARAMETER -> request.params().getAll(key);
                        case URI -> request.absoluteURI();
                        case HOST -> request.scheme() + "://" + request.authority();
                        case METHOD -> request.method().name();
                        case ADDRESS -> String.valueOf(request.remoteAddress());
                        case DATA -> routing.<Object>get(key);
                    });
        }

        @Override
        public String header() {
            return part == Part.HEADER ? key : part == Part.COOKIE ? "Cookie" : "";
        }

        @Override
        public boolean isPrivate() {
            return part == Part.HEADERS
                    || part == Part.COOKIE
                    || part == Part.ADDRESS
                    || part == Part.DATA
                    || key.equals("authorization")
                    || key.equals("cookie");
        }
    }

    private VertxHooks() {}

    /** For {@code RoutingContext} and {@code HttpServerRequest}. */
    public static @Nullable Object request(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill == null) {
            return receiver;
        }
        String key = Objects.toString(argument, "");
        switch (method) {
            case "getHeader" -> fill.saw(new OfRequest(Part.HEADER, key.toLowerCase(Locale.ROOT)));
            case "acceptableLanguages", "preferredLanguage" -> fill.saw(new OfRequest(Part.HEADER, "accept-language"));
            case "cookies", "cookieMap", "cookieCount" -> fill.saw(new OfRequest(Part.HEADER, "cookie"));
            case "getCookie" -> fill.saw(new OfRequest(Part.COOKIE, key));
            case "headers", "parsedHeaders" -> fill.saw(new OfRequest(Part.HEADERS, ""));
            case "getParam", "queryParam" -> fill.saw(new OfRequest(Part.PARAMETER, key));
            case "uri",
                    "absoluteURI",
                    "path",
                    "query",
                    "params",
                    "queryParams",
                    "pathParam",
                    "pathParams",
                    "normalizedPath" -> fill.saw(new OfRequest(Part.URI, ""));
            case "host", "authority", "scheme", "isSSL" -> fill.saw(new OfRequest(Part.HOST, ""));
            case "method" -> fill.saw(new OfRequest(Part.METHOD, ""));
            case "remoteAddress" -> fill.saw(new OfRequest(Part.ADDRESS, ""));
            case "get" -> fill.saw(new OfRequest(Part.DATA, key));
            case "request", "vertx" -> {}
            case "response" -> fill.refuse(Uncached.RESPONSE, "it uses the HttpServerResponse itself");
            default -> fill.refuse(Uncached.INPUT, "the Vert.x request's " + method);
        }
        return CallerThread.current().quietly(() -> ClientProxy.unwrap(receiver));
    }
}
