package dev.samovar.runtime.rest.endpoint;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.read.Served;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.rest.CacheStatus;
import dev.samovar.runtime.rest.replay.NotStored;
import dev.samovar.runtime.rest.replay.ReplayTarget;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import io.quarkus.arc.Arc;
import io.quarkus.arc.impl.LazyValue;
import io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveSecurityContext;
import io.quarkus.resteasy.reactive.server.runtime.StandardSecurityCheckInterceptor;
import io.quarkus.runtime.ExecutorRecorder;
import io.quarkus.security.spi.runtime.MethodDescription;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jboss.logging.Logger;
import org.jboss.resteasy.reactive.common.model.ParameterType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/** Stands where a warm endpoint's method is called. Security checks, request filters and the parameters' conversion come before it. */
final class WarmEndpointHandler implements ServerRestHandler, ReplayTarget {
    private static final Logger LOG = Logger.getLogger(WarmEndpointHandler.class);
    private static final int MAX_ATTEMPTS = 8;
    /** Only the method knows how to answer these. */
    private static final List<String> LEFT_TO_METHOD =
            List.of(HttpHeaders.IF_MATCH, HttpHeaders.IF_UNMODIFIED_SINCE, "Range");

    private static final Set<ParameterType> BODIES = Set.of(
            ParameterType.BODY, ParameterType.FORM, ParameterType.MULTI_PART_FORM, ParameterType.MULTI_PART_DATA_INPUT);

    /** The prefix hides it from the application's list of properties. */
    private static final String AWAITED = "$RR$samovar.awaited";

    private record Awaited(CompletableFuture<Served> served, int attempt) {}

    private final String name;
    private final ServerResourceMethod described;
    private final ServerRestHandler method;
    private final KeyedParts parts;
    private final EarlyHitHandler earlyHits;
    private final LazyValue<WarmerImpl<Object, Object>> warmer = new LazyValue<>(this::findWarmer);
    private final AtomicBoolean off = new AtomicBoolean();
    private volatile @Nullable ReplyChain replies;

    WarmEndpointHandler(
            String name, ServerResourceMethod described, ServerRestHandler method, EarlyHitHandler earlyHits) {
        this.earlyHits = earlyHits;
        this.name = name;
        this.described = described;
        this.method = method;
        this.parts = new KeyedParts(described);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public ServerRestHandler method() {
        return method;
    }

    private WarmerImpl<Object, Object> findWarmer() {
        WarmerImpl<Object, Object> found = Arc.container()
                .instance(Engine.class)
                .get()
                .registry()
                .named(name)
                .handle();
        List<ParameterType> kinds = Arrays.stream(described.getParameters())
                .map(parameter -> parameter.parameterType)
                .toList();
        if (described.isFormParamRequired() || kinds.stream().anyMatch(BODIES::contains)) {
            switchOff(found.spec(), "it reads the request's body");
        } else if (described.isSse() || kinds.contains(ParameterType.ASYNC_RESPONSE)) {
            switchOff(found.spec(), "it sends its response itself");
        }
        return found;
    }

    private void switchOff(CacheSpec spec, String reason) {
        switchOff(spec, reason, "Move @KeepWarm to a method that it calls.");
    }

    private void switchOff(CacheSpec spec, String reason, String remedy) {
        if (!off.getAndSet(true)) {
            LOG.warn(spec.message("it runs uncached, because " + reason + ". " + remedy));
        }
    }

    @Override
    public void handle(ResteasyReactiveRequestContext request) throws Exception {
        if (request.getResult() != null) {
            return;
        }
        request.requireCDIRequestScope();
        CacheSpec spec = warmer.get().spec();
        if (request.getProperty(AWAITED) instanceof Awaited awaited) {
            request.removeProperty(AWAITED);
            answer(request, Futures.await(awaited.served), awaited.attempt);
        } else if (off.get() || bypasses(request, spec)) {
            runUncached(request);
        } else if (spec.runsInCaller() && !Threads.mayBlock()) {
            request.setPosition(request.getPosition() - 1);
            request.suspend();
            request.resume(ExecutorRecorder.getCurrent());
        } else {
            read(request, 1);
        }
    }

    private boolean bypasses(ResteasyReactiveRequestContext request, CacheSpec spec) {
        for (String header : LEFT_TO_METHOD) {
            if (request.getHeader(header, true) != null) {
                return true;
            }
        }
        return request.serverRequest().getRequestPath().indexOf(';') >= 0
                || (spec.isSecured() && !passedSecurityCheck(request))
                // A filter's own context can't list its roles, which are in the key.
                || (spec.isPerCaller()
                        && request.isSecurityContextSet()
                        && !(request.getSecurityContext() instanceof ResteasyReactiveSecurityContext));
    }

    /** Quarkus REST checks most methods ahead of this handler. The others are checked only when they are called. */
    private boolean passedSecurityCheck(ResteasyReactiveRequestContext request) {
        return request.getProperty(StandardSecurityCheckInterceptor.STANDARD_SECURITY_CHECK_INTERCEPTOR)
                        instanceof MethodDescription checked
                && checked.getMethodName().equals(described.getName())
                && checked.getParameterTypes().length == described.getParameters().length;
    }

    private void read(ResteasyReactiveRequestContext request, int attempt) throws Exception {
        WarmerImpl<Object, Object> handle = warmer.get();
        List<@Nullable Object> arguments = arguments(request, handle.spec());
        if (Threads.mayBlock()) {
            answer(request, handle.serve(arguments), attempt);
            return;
        }
        CompletableFuture<Served> served = handle.serveAsync(arguments).subscribeAsCompletionStage();
        if (served.isDone()) {
            answer(request, Futures.await(served), attempt);
            return;
        }
        // The answer needs the request's scope, so this handler runs again for it.
        request.setProperty(AWAITED, new Awaited(served, attempt));
        request.setPosition(request.getPosition() - 1);
        request.suspend();
        Futures.always(served, request::resume);
    }

    private List<@Nullable Object> arguments(ResteasyReactiveRequestContext request, CacheSpec spec) {
        List<@Nullable Object> arguments = new ArrayList<>();
        for (int position :
                requireNonNull(requireNonNull(((MethodSpec) spec).warm()).endpoint())) {
            arguments.add(request.getParameters()[position]);
        }
        arguments.add(parts.copy(request));
        return arguments;
    }

    private void sendHit(ResteasyReactiveRequestContext request) {
        WarmerImpl<Object, Object> handle = warmer.get();
        if (!off.get()
                && !bypasses(request, handle.spec())
                && handle.responseAtHand(arguments(request, handle.spec())) instanceof StoredResponse response) {
            replies(request).send(request, new Reply(response, CacheListener.Read.HIT, true));
        }
    }

    private void answer(ResteasyReactiveRequestContext request, Served served, int attempt) throws Exception {
        Object value = served.value();
        Object outcome = value instanceof NotStored.ForOneCaller single ? single.claim() : value;
        if (outcome instanceof StoredResponse response) {
            replies(request).send(request, new Reply(response, served.how(), outcome == value));
        } else if (outcome instanceof Throwable thrown) {
            request.handleException(thrown, true);
        } else if (outcome instanceof NotStored.NeedsParts needs
                && attempt < MAX_ATTEMPTS
                && parts.add(needs.names())) {
            read(request, attempt + 1);
        } else {
            if (outcome instanceof NotStored.Uncacheable uncacheable) {
                switchOff(warmer.get().spec(), uncacheable.reason());
            }
            runUncached(request);
        }
    }

    private ReplyChain replies(ResteasyReactiveRequestContext request) {
        ReplyChain known = replies;
        if (known == null) {
            known = new ReplyChain(
                    request.getTarget().getHandlerChain(),
                    this,
                    filter -> switchOff(
                            warmer.get().spec(),
                            "the response filter " + filter + " reads its entity, of which only the bytes are stored",
                            "Bind that filter to other routes, or move @KeepWarm to a method that this one calls."));
            replies = known;
            if (warmer.get().keepsResponsesAtHand()) {
                earlyHits.consider(request, described, this, this::sendHit);
            }
        }
        return known;
    }

    private void runUncached(ResteasyReactiveRequestContext request) throws Exception {
        request.serverResponse().setResponseHeader(CacheStatus.NAME, CacheStatus.of(CacheListener.Read.BYPASS));
        method.handle(request);
    }
}
