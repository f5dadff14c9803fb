package dev.samovar.runtime.serve.rest;

import dev.samovar.runtime.support.Threads;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jboss.resteasy.reactive.common.model.MethodParameter;
import org.jboss.resteasy.reactive.common.model.ParameterType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.handlers.BlockingHandler;
import org.jboss.resteasy.reactive.server.handlers.InstanceHandler;
import org.jboss.resteasy.reactive.server.handlers.InterceptorHandler;
import org.jboss.resteasy.reactive.server.handlers.ParameterHandler;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/**
 * Answers a blocking endpoint's hit on the event loop, before the request is handed to a worker thread. It does so only where no code
 * of the application's would run on that thread but the method itself: no filter, converter, security check or per-request resource.
 */
final class EarlyHitHandler implements ServerRestHandler {
    private static final Set<ParameterType> PLAIN_KINDS =
            Set.of(ParameterType.PATH, ParameterType.QUERY, ParameterType.HEADER, ParameterType.COOKIE);

    private record Shortcut(List<ServerRestHandler> parameters, Consumer<ResteasyReactiveRequestContext> sendsHit) {}

    private volatile @Nullable Shortcut shortcut;

    /**
     * Switches the shortcut on, if the endpoint's chain allows it.
     *
     * @param sendsHit sends a fresh response if this process has one at hand
     */
    void consider(
            ResteasyReactiveRequestContext request,
            ServerResourceMethod method,
            ServerRestHandler endpoint,
            Consumer<ResteasyReactiveRequestContext> sendsHit) {
        List<ServerRestHandler> chain = Arrays.asList(request.getTarget().getHandlerChain());
        List<ServerRestHandler> skipped = chain.subList(chain.indexOf(this) + 1, chain.indexOf(endpoint));
        if (skipped.stream().anyMatch(BlockingHandler.class::isInstance)
                && skipped.stream()
                        .allMatch(handler -> handler instanceof BlockingHandler
                                || handler instanceof InstanceHandler
                                || handler instanceof InterceptorHandler
                                || handler instanceof ParameterHandler)
                && chain.stream().noneMatch(handler -> HandlerKind.of(handler) == HandlerKind.FOR_EACH_RESPONSE)
                && request.getDeployment()
                        .getParamConverterProviders()
                        .getParamConverterProviders()
                        .isEmpty()
                && Arrays.stream(method.getParameters()).allMatch(EarlyHitHandler::isPlain)) {
            shortcut = new Shortcut(
                    skipped.stream().filter(ParameterHandler.class::isInstance).toList(), sendsHit);
        }
    }

    /** A class of the application's may convert itself in any way. */
    private static boolean isPlain(MethodParameter parameter) {
        return PLAIN_KINDS.contains(parameter.parameterType)
                && Stream.of(parameter.type, parameter.declaredType)
                        .allMatch(type -> type.startsWith("java.") || type.matches("[a-z]+"));
    }

    @Override
    public void handle(ResteasyReactiveRequestContext request) {
        Shortcut known = shortcut;
        if (known != null && !Threads.mayBlock() && request.getResult() == null && readsParameters(known, request)) {
            known.sendsHit.accept(request);
        }
    }

    /** The chain reads them again if there is no hit, and then reports a bad one in its own way. */
    private static boolean readsParameters(Shortcut known, ResteasyReactiveRequestContext request) {
        try {
            for (ServerRestHandler parameter : known.parameters) {
                parameter.handle(request);
            }
            return true;
        } catch (Exception badParameter) {
            return false;
        }
    }
}
