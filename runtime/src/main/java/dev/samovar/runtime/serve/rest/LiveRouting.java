package dev.samovar.runtime.serve.rest;

import jakarta.ws.rs.NotAcceptableException;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.util.Arrays;
import java.util.List;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/**
 * Lets a request for {@code text/event-stream} reach a live endpoint, which declares another media type. The request accepts anything
 * while it is routed. The build adds this only to an application that has such an endpoint.
 */
public class LiveRouting implements HandlerChainCustomizer {
    private static final String WIDENED = "$RR$samovar.accept";

    @Override
    public List<ServerRestHandler> handlers(
            Phase phase, @Nullable ResourceClass resource, @Nullable ServerResourceMethod method) {
        if (phase == Phase.AFTER_PRE_MATCH) {
            return List.of(LiveRouting::widen);
        }
        if (phase != Phase.AFTER_MATCH || method == null || method.getHttpMethod() == null) {
            return List.of();
        }
        boolean live = method.getHandlerChainCustomizers().stream()
                .anyMatch(each -> each instanceof WarmEndpointCustomizer warm && warm.isLive());
        return List.of(request -> routed(request, live));
    }

    private static void widen(ResteasyReactiveRequestContext request) {
        if (MediaType.SERVER_SENT_EVENTS.equals(request.getHeader(HttpHeaders.ACCEPT, true))
                && request.getMethod().equals("GET")) {
            request.setProperty(WIDENED, true);
            accept(request, MediaType.SERVER_SENT_EVENTS + ", */*;q=0.1");
        }
    }

    private static void routed(ResteasyReactiveRequestContext request, boolean live) {
        if (request.getProperty(WIDENED) != null) {
            accept(request, live ? MediaType.WILDCARD : MediaType.SERVER_SENT_EVENTS);
            ServerMediaType produces = request.getTarget().getProduces();
            if (live) {
                LiveStreams.want(request);
            } else if (produces != null
                    && Arrays.stream(produces.getSortedOriginalMediaTypes())
                            .noneMatch(MediaType.SERVER_SENT_EVENTS_TYPE::isCompatible)) {
                throw new NotAcceptableException();
            }
        }
    }

    private static void accept(ResteasyReactiveRequestContext request, String types) {
        request.getHttpHeaders().getMutableHeaders().putSingle(HttpHeaders.ACCEPT, types);
    }
}
