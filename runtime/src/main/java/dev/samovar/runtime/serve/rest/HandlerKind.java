package dev.samovar.runtime.serve.rest;

import dev.samovar.SamovarException;
import io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveCompressionHandler;
import java.lang.reflect.Field;
import org.jboss.resteasy.reactive.server.handlers.ClassRoutingHandler;
import org.jboss.resteasy.reactive.server.handlers.CompletionStageResponseHandler;
import org.jboss.resteasy.reactive.server.handlers.FixedProducesHandler;
import org.jboss.resteasy.reactive.server.handlers.InstanceHandler;
import org.jboss.resteasy.reactive.server.handlers.InterceptorHandler;
import org.jboss.resteasy.reactive.server.handlers.InvocationHandler;
import org.jboss.resteasy.reactive.server.handlers.MediaTypeMapper;
import org.jboss.resteasy.reactive.server.handlers.ParameterHandler;
import org.jboss.resteasy.reactive.server.handlers.PerRequestInstanceHandler;
import org.jboss.resteasy.reactive.server.handlers.ResourceLocatorHandler;
import org.jboss.resteasy.reactive.server.handlers.ResourceResponseFilterHandler;
import org.jboss.resteasy.reactive.server.handlers.ResponseWriterHandler;
import org.jboss.resteasy.reactive.server.handlers.RestInitialHandler;
import org.jboss.resteasy.reactive.server.handlers.UniResponseHandler;
import org.jboss.resteasy.reactive.server.handlers.VariableProducesHandler;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;

/** What a step of Quarkus REST's handler chain is, as far as that decides whether it runs in the fill or for each request. */
public enum HandlerKind {
    /** Finds the method, or the object to call it on. */
    ROUTING,
    PARAMETERS,
    /** Calls a method, or waits for its result. */
    INVOCATION,
    /** Chooses the media type. */
    NEGOTIATION,
    /** Qute's response filter, which renders a template inside a {@code Response}. */
    TEMPLATE_FILTER,
    /** A response filter, or compression. */
    FOR_EACH_RESPONSE,
    WRITER,
    OTHER;

    private static final String QUTE = "io.quarkus.resteasy.reactive.qute.";

    public static HandlerKind of(ServerRestHandler handler) {
        if (handler instanceof RestInitialHandler
                || handler instanceof ClassRoutingHandler
                || handler instanceof MediaTypeMapper
                || handler instanceof InterceptorHandler
                || handler instanceof InstanceHandler
                || handler instanceof ResourceLocatorHandler) {
            return ROUTING;
        }
        if (handler instanceof ParameterHandler || handler instanceof PerRequestInstanceHandler) {
            return PARAMETERS;
        }
        if (handler instanceof InvocationHandler
                || handler instanceof UniResponseHandler
                || handler instanceof CompletionStageResponseHandler) {
            return INVOCATION;
        }
        if (handler instanceof FixedProducesHandler || handler instanceof VariableProducesHandler) {
            return NEGOTIATION;
        }
        if (handler instanceof ResourceResponseFilterHandler filter) {
            return filterClass(filter).startsWith(QUTE) ? TEMPLATE_FILTER : FOR_EACH_RESPONSE;
        }
        if (handler instanceof ResteasyReactiveCompressionHandler) {
            return FOR_EACH_RESPONSE;
        }
        return handler instanceof ResponseWriterHandler ? WRITER : OTHER;
    }

    /** The handler has no accessor for its filter. */
    public static String filterClass(ResourceResponseFilterHandler handler) {
        try {
            Field filter = ResourceResponseFilterHandler.class.getDeclaredField("filter");
            filter.setAccessible(true);
            return filter.get(handler).getClass().getName();
        } catch (ReflectiveOperationException e) {
            throw new SamovarException(
                    "Warm endpoints don't work with this version of Quarkus REST. Upgrade Samovar.", e);
        }
    }
}
