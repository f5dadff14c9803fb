package dev.samovar.runtime.rest.endpoint;

import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.rest.replay.PartNames;
import jakarta.ws.rs.core.Cookie;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.common.model.MethodParameter;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;

/** The parts of a request that are in one endpoint's key. They start with its parameters, and grow by what its fills ask for. */
final class KeyedParts {
    private static final int MAX_LEARNED = 64;

    private final int limit;
    private final boolean head;
    private volatile Set<String> names;

    KeyedParts(ServerResourceMethod method) {
        Set<String> first = new HashSet<>();
        for (MethodParameter parameter : method.getParameters()) {
            switch (parameter.parameterType) {
                case QUERY -> first.add(PartNames.QUERY + parameter.name);
                case HEADER -> first.add(PartNames.header(parameter.name));
                case COOKIE -> first.add(PartNames.COOKIE + parameter.name);
                default -> {}
            }
        }
        if (method.getReturnType().contains("io/quarkus/qute/")) {
            first.addAll(PartNames.NEGOTIATION);
        }
        this.names = Set.copyOf(first);
        this.limit = first.size() + MAX_LEARNED;
        this.head = "HEAD".equals(method.getHttpMethod());
    }

    /** Returns false if there would be too many. */
    synchronized boolean add(Set<String> more) {
        Set<String> all = new HashSet<>(names);
        all.addAll(more);
        if (all.size() > limit) {
            return false;
        }
        names = Set.copyOf(all);
        return true;
    }

    /** Call it after the request filters, which may change the request. */
    RequestCopy copy(ResteasyReactiveRequestContext request) {
        Map<String, List<String>> parts = new HashMap<>();
        for (String name : names) {
            parts.put(name, values(request, name));
        }
        if (head) {
            parts.put(PartNames.METHOD, List.of("HEAD"));
        }
        String mediaType = negotiate(request);
        if (mediaType.isEmpty()) {
            parts.put(PartNames.ACCEPT, values(request, PartNames.ACCEPT));
        }
        return new RequestCopy(request.getPath(), mediaType, parts);
    }

    private static List<String> values(ResteasyReactiveRequestContext request, String part) {
        if (part.equals(PartNames.WHOLE_QUERY)) {
            return request.serverRequest().getQueryParamsMap().entrySet().stream()
                    .flatMap(each -> each.getValue().stream().flatMap(value -> Stream.of(each.getKey(), value)))
                    .toList();
        }
        String name = part.substring(part.indexOf(' ') + 1);
        if (part.startsWith(PartNames.QUERY)) {
            return List.copyOf(request.serverRequest().getAllQueryParams(name));
        }
        if (part.startsWith(PartNames.HEADER)) {
            return List.copyOf(request.getHttpHeaders().getRequestHeader(name));
        }
        Cookie cookie = request.getHttpHeaders().getCookies().get(name);
        return cookie == null ? List.of() : List.of(Objects.requireNonNullElse(cookie.getValue(), ""));
    }

    /** Returns an empty string if the method's media types leave the choice open. */
    private static String negotiate(ResteasyReactiveRequestContext request) {
        ServerMediaType produces = request.getTarget().getProduces();
        if (produces == null) {
            return "";
        }
        MediaType[] offered = produces.getSortedOriginalMediaTypes();
        for (MediaType type : offered) {
            if (type.isWildcardType() || type.isWildcardSubtype()) {
                return "";
            }
        }
        if (offered.length == 1) {
            return offered[0].getType() + "/" + offered[0].getSubtype();
        }
        List<String> accept = request.getHttpHeaders().getRequestHeader(HttpHeaders.ACCEPT);
        MediaType chosen = accept.size() > 1
                ? null
                : produces.negotiateProduces(accept.isEmpty() ? null : accept.get(0))
                        .getKey();
        return chosen == null ? "" : chosen.toString();
    }
}
