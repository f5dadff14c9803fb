package dev.samovar.runtime.serve.rest;

import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.support.Types;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.common.model.MethodParameter;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jspecify.annotations.Nullable;

/** Names a request as the first stored format does, so that a response from that format can be found. */
final class FirstFormatRequests {
    private static final Set<Class<?>> KEYED_TYPES = Set.of(
            Long.class,
            Integer.class,
            Short.class,
            Byte.class,
            BigInteger.class,
            BigDecimal.class,
            String.class,
            UUID.class,
            LocalDate.class);

    private FirstFormatRequests() {}

    static List<Map.Entry<Class<?>, @Nullable Object>> arguments(
            ResteasyReactiveRequestContext request, ServerResourceMethod method, boolean hasRoot) {
        List<Map.Entry<Class<?>, @Nullable Object>> arguments = new ArrayList<>();
        Class<?>[] types = request.getTarget().getParameterTypes();
        for (int i = 0; i < types.length; i++) {
            if ((hasRoot && i == 0) || types[i].isEnum() || KEYED_TYPES.contains(Types.boxed(types[i]))) {
                arguments.add(
                        new AbstractMap.SimpleEntry<Class<?>, @Nullable Object>(types[i], request.getParameters()[i]));
            }
        }
        arguments.add(
                new AbstractMap.SimpleEntry<Class<?>, @Nullable Object>(RequestCopy.class, copy(request, method)));
        return arguments;
    }

    private static RequestCopy copy(ResteasyReactiveRequestContext request, ServerResourceMethod method) {
        Map<String, List<String>> parts = new HashMap<>();
        HttpHeaders headers = request.getHttpHeaders();
        Consumer<String> addHeader =
                name -> parts.put("header " + name.toLowerCase(Locale.ROOT), headers.getRequestHeader(name));
        for (MethodParameter parameter : method.getParameters()) {
            switch (parameter.parameterType) {
                case QUERY ->
                    parts.put("query " + parameter.name, request.serverRequest().getAllQueryParams(parameter.name));
                case HEADER -> addHeader.accept(parameter.name);
                case COOKIE ->
                    parts.put(
                            "cookie " + parameter.name,
                            Stream.ofNullable(headers.getCookies().get(parameter.name))
                                    .map(jakarta.ws.rs.core.Cookie::getValue)
                                    .toList());
                default -> {}
            }
        }
        if (method.getReturnType().contains("io/quarkus/qute/")) {
            Stream.of("Accept", "Accept-Charset", "Accept-Encoding", "Accept-Language")
                    .forEach(addHeader);
        }
        if ("HEAD".equals(method.getHttpMethod())) {
            parts.put("method", List.of("HEAD"));
        }
        String chosen = WarmEndpointHandler.mediaType(request);
        if (chosen == null) {
            MediaType only = request.getTarget().getProduces().getSortedOriginalMediaTypes()[0];
            return new RequestCopy(request.getPath(), only.getType() + "/" + only.getSubtype(), parts);
        }
        boolean isAcceptHeader = chosen.startsWith("[");
        if (isAcceptHeader) {
            addHeader.accept("Accept");
        }
        return new RequestCopy(request.getPath(), isAcceptHeader ? "" : chosen, parts);
    }
}
