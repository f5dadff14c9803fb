package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InjectableInstance;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.UriInfo;
import java.security.Principal;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jspecify.annotations.Nullable;

/** As {@link JavaHooks}, for the request as Jakarta REST shows it. Each returns the receiver to call. */
public final class RestHooks {
    private static final List<String> CONDITIONS =
            List.of("If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since");
    private static final List<String> ACCEPTS =
            List.of("Accept", "Accept-Charset", "Accept-Encoding", "Accept-Language");

    /** The present request. It is a bean where Quarkus REST or RESTEasy Classic is present. Each method gives null outside a request. */
    public interface Requests {
        @Nullable
        HttpHeaders headers();

        @Nullable
        UriInfo uri();

        @Nullable
        String method();

        @Nullable
        Object property(String name);

        /** Null too if it only shows Quarkus's own identity. */
        @Nullable
        SecurityContext ownSecurityContext();
    }

    public enum Part {
        HEADER,
        COOKIE,
        HEADERS,
        QUERY,
        PATH,
        URI,
        BASE_URI,
        METHOD,
        PROPERTY,
        PRINCIPAL,
        ROLE,
        SECURITY_CONTEXT
    }

    /** @param key a header's, property's or role's name, or empty */
    public record OfRequest(Requests requests, Part part, String key) implements Input {
        @Override
        public String name() {
            return ("the request's " + part.name().toLowerCase(Locale.ROOT).replace('_', ' ') + " " + key).strip();
        }

        @Override
        public @Nullable Object read() {
            HttpHeaders headers = requests.headers();
            UriInfo uri = requests.uri();
            SecurityContext security = !isInCopy() ? requests.ownSecurityContext() : null;
            return headers == null || uri == null
                    ? null
                    : switch (part) {
                        case HEADER ->
                            headers.getHeaderString(key) == null ? null : List.copyOf(headers.getRequestHeader(key));
                        case COOKIE -> headers.getHeaderString(HttpHeaders.COOKIE);
                        case HEADERS ->
                            headers.getRequestHeaders().entrySet().stream()
                                    .collect(Collectors.toMap(
                                            Map.Entry::getKey,
                                            each -> List.copyOf(each.getValue()),
                                            (one, same) -> one));
                        case QUERY -> Map.copyOf(uri.getQueryParameters());
                        case PATH -> uri.getPath();
                        case URI -> uri.getRequestUri().toString();
                        case BASE_URI -> uri.getBaseUri().toString();
                        case METHOD -> requests.method();
                        case PROPERTY -> requests.property(key);
                        case PRINCIPAL ->
                            security == null
                                    ? null
                                    : Arrays.asList(
                                            security.getAuthenticationScheme(), describe(security.getUserPrincipal()));
                        case ROLE -> security == null ? null : security.isUserInRole(key);
                        case SECURITY_CONTEXT -> security == null ? null : CallerState.of(security);
                    };
        }

        private static @Nullable Object describe(@Nullable Principal principal) {
            return principal == null
                    ? null
                    : Arrays.asList(
                            principal.getName(), Types.isJdk(principal.getClass()) ? null : CallerState.of(principal));
        }

        @Override
        public boolean needsRequest() {
            return true;
        }

        @Override
        public boolean isInCopy() {
            return part != Part.PROPERTY
                    && part != Part.PRINCIPAL
                    && part != Part.ROLE
                    && part != Part.SECURITY_CONTEXT;
        }

        @Override
        public boolean needs(String name) {
            return part == Part.HEADERS || header().equalsIgnoreCase(name);
        }

        @Override
        public String header() {
            return part == Part.HEADER ? key : part == Part.COOKIE ? HttpHeaders.COOKIE : "";
        }

        @Override
        public boolean isPrivate() {
            return !isInCopy()
                    || part == Part.HEADERS
                    || part == Part.COOKIE
                    || key.equals("authorization")
                    || key.equals("cookie");
        }
    }

    private RestHooks() {}

    private static void saw(Observation fill, Part part, @Nullable Object key) {
        InjectableInstance<Requests> requests = Arc.container().select(Requests.class);
        if (requests.isResolvable()) {
            String text = Objects.toString(key, "");
            fill.saw(new OfRequest(requests.get(), part, part == Part.HEADER ? text.toLowerCase(Locale.ROOT) : text));
        }
    }

    /** For {@code HttpHeaders}, {@code UriInfo}, {@code Request}, {@code SecurityContext} and {@code ContainerRequestContext}. */
    public static @Nullable Object request(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill == null) {
            return receiver;
        }
        switch (method) {
            case "getHeaderString", "getRequestHeader", "containsHeaderString" -> saw(fill, Part.HEADER, argument);
            case "getAcceptableLanguages" -> saw(fill, Part.HEADER, HttpHeaders.ACCEPT_LANGUAGE);
            case "getAcceptableMediaTypes" -> saw(fill, Part.HEADER, HttpHeaders.ACCEPT);
            // An endpoint's 304 is never stored, and its stored response is held against the conditions again.
            case "evaluatePreconditions" ->
                (fill.spec().isEndpoint() ? List.<String>of() : CONDITIONS)
                        .forEach(header -> saw(fill, Part.HEADER, header));
            case "selectVariant" -> ACCEPTS.forEach(header -> saw(fill, Part.HEADER, header));
            case "getCookies" -> saw(fill, Part.COOKIE, null);
            case "getRequestHeaders", "getHeaders", "getMediaType", "getLanguage", "getDate", "getLength" ->
                saw(fill, Part.HEADERS, null);
            case "getQueryParameters" -> saw(fill, Part.QUERY, null);
            case "getPath", "getPathSegments", "getPathParameters", "getMatchedURIs" -> saw(fill, Part.PATH, null);
            case "getBaseUri", "getBaseUriBuilder", "resolve", "isSecure" -> saw(fill, Part.BASE_URI, null);
            case "getRequestUri", "getRequestUriBuilder", "getAbsolutePath", "getAbsolutePathBuilder", "relativize" ->
                saw(fill, Part.URI, null);
            case "getMethod" -> saw(fill, Part.METHOD, null);
            case "getProperty", "hasProperty" -> saw(fill, Part.PROPERTY, argument);
            case "getUserPrincipal", "getAuthenticationScheme", "isUserInRole" -> {
                BeanHooks.sawIdentity(fill, BeanHooks.Identities::identity);
                saw(fill, argument == null ? Part.PRINCIPAL : Part.ROLE, argument);
            }
            case "getUriInfo", "getRequest", "getSecurityContext" -> {}
            default -> fill.refuse(Uncached.INPUT, "the request's " + method);
        }
        return CallerThread.current().quietly(() -> ClientProxy.unwrap(receiver));
    }

    /** For the methods of a {@code SecurityContext} that the application has written, and casts to. */
    public static void ownSecurityContext(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            saw(fill, Part.SECURITY_CONTEXT, null);
        }
    }

    /** For a REST client that passes headers of the request on, or asks a factory for its own. */
    public static void propagatingClient(@Nullable Object receiver, String method, @Nullable Object argument) {
        JavaHooks.remote(receiver, method, argument);
        Observation fill = Observation.current();
        if (fill != null && method.equals("default")) {
            ConfigProvider.getConfig()
                    .getOptionalValues("org.eclipse.microprofile.rest.client.propagateHeaders", String.class)
                    .orElse(List.of())
                    .forEach(header -> saw(fill, Part.HEADER, header.strip()));
        } else if (fill != null) {
            saw(fill, Part.HEADERS, null);
        }
    }
}
