package dev.samovar.runtime.serve.rest;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.Ask;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CacheReader;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.serve.CacheRegistry;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.serve.Reply;
import dev.samovar.runtime.serve.Responses;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.impl.LazyValue;
import io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveRecorder;
import io.quarkus.resteasy.reactive.server.runtime.StandardSecurityCheckInterceptor;
import io.quarkus.runtime.BlockingOperationNotAllowedException;
import io.quarkus.runtime.ExecutorRecorder;
import io.quarkus.security.spi.runtime.MethodDescription;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jboss.resteasy.reactive.common.model.MethodParameter;
import org.jboss.resteasy.reactive.common.model.ParameterType;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.EncodedMediaType;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.handlers.InvocationHandler;
import org.jboss.resteasy.reactive.server.handlers.RestInitialHandler;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.EndpointInvoker;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/** Stands where a warm endpoint's method is called. Security checks, request filters and the parameters' conversion come before it. */
final class WarmEndpointHandler implements ServerRestHandler {
    private static final Set<ParameterType> BODIES = Set.of(
            ParameterType.BODY, ParameterType.FORM, ParameterType.MULTI_PART_FORM, ParameterType.MULTI_PART_DATA_INPUT);
    private static final Pattern NEVER_A_PARAMETER = Pattern.compile("authorization|if-.*");
    /** The prefix hides it from the application's list of properties. */
    private static final String AWAITED = "$RR$samovar.awaited";

    private record Awaited(CompletableFuture<Served> served, EndpointCalls.Live call) {}

    /**
     * What is known only once the application runs.
     *
     * @param ownContexts the context parameters whose types are the application's, by position
     */
    private record Setup(
            RegisteredCache cache,
            boolean hasOwnInstances,
            boolean hidesParameters,
            Map<Integer, Class<?>> ownContexts) {}

    private final String name;
    private final ServerResourceMethod described;
    private final EndpointInvoker invoker;
    private final EarlyHitHandler earlyHits;
    private final LazyValue<Setup> setup = new LazyValue<>(this::setUp);
    private final LazyValue<RestInitialHandler> router =
            new LazyValue<>(() -> new RestInitialHandler(ResteasyReactiveRecorder.getCurrentDeployment()));
    private volatile @Nullable ReplyChain replies;
    private volatile boolean blocks;
    private volatile boolean chainChecked;

    WarmEndpointHandler(
            String name, ServerResourceMethod described, EndpointInvoker invoker, EarlyHitHandler earlyHits) {
        this.name = name;
        this.described = described;
        this.invoker = invoker;
        this.earlyHits = earlyHits;
    }

    private Setup setUp() {
        RegisteredCache cache = Arc.container()
                .instance(CacheRegistry.Source.class)
                .get()
                .registry()
                .named(name);
        List<ParameterType> kinds = Arrays.stream(described.getParameters())
                .map(parameter -> parameter.parameterType)
                .toList();
        if (described.isFormParamRequired() || kinds.stream().anyMatch(BODIES::contains)) {
            cache.context().switchOff(Uncached.RESPONSE, "it reads the request's body");
        } else if (described.isSse() || kinds.contains(ParameterType.ASYNC_RESPONSE)) {
            cache.context().switchOff(Uncached.RESPONSE, "it sends its response itself");
        }
        blocks = cache.spec().root() != null;
        boolean hasOwnInstances = Responses.hasOwnInstances(cache.spec());
        Map<Integer, Class<?>> ownContexts = new HashMap<>();
        for (int i = 0; i < kinds.size(); i++) {
            String type = described.getParameters()[i].type;
            if (kinds.get(i) == ParameterType.CONTEXT && !CallerState.isFramework(type)) {
                ownContexts.put(i, Types.load(type));
            }
        }
        return new Setup(
                cache,
                hasOwnInstances,
                hasOwnInstances
                        || !ownContexts.isEmpty()
                        || kinds.contains(ParameterType.BEAN)
                        || kinds.contains(ParameterType.CUSTOM),
                ownContexts);
    }

    CacheContext context() {
        return setup.get().cache.context();
    }

    void switchOff(String reason) {
        context().switchOff(Uncached.RESPONSE, reason);
    }

    int position(ResteasyReactiveRequestContext request) {
        return Arrays.asList(request.getTarget().getHandlerChain()).indexOf(this);
    }

    RenderContext contextOf(CopiedRequest copy) {
        return RenderContext.ofCopy(ResteasyReactiveRecorder.getCurrentDeployment(), router.get(), copy, this);
    }

    @Nullable
    Object invoke(ResteasyReactiveRequestContext request) throws Exception {
        return invoker.invoke(request.getEndpointInstance(), request.getParameters());
    }

    /** Whether the header of this lower-case name may go into a parameter or the choice of a media type. */
    boolean isParameter(String header) {
        return header.equals("accept")
                || (setup.get().hidesParameters
                        && !NEVER_A_PARAMETER.matcher(header).matches())
                || Arrays.stream(described.getParameters())
                        .anyMatch(parameter -> parameter.parameterType == ParameterType.COOKIE
                                ? header.equals("cookie")
                                : parameter.parameterType == ParameterType.HEADER
                                        && header.equalsIgnoreCase(parameter.name));
    }

    ServerResourceMethod described() {
        return described;
    }

    List<@Nullable Object> keyParts(ResteasyReactiveRequestContext request) {
        MethodParameter[] parameters = described.getParameters();
        List<@Nullable Object> parts = new ArrayList<>(parameters.length + 3);
        for (int i = 0; i < parameters.length; i++) {
            Object value = request.getParameters()[i];
            if (parameters[i].parameterType != ParameterType.CONTEXT) {
                parts.add(
                        parameters[i].parameterType == ParameterType.BEAN && value != null
                                ? Responses.stateOf(value)
                                : value);
            } else {
                Class<?> own = setup.get().ownContexts.get(i);
                if (own != null) {
                    parts.add(CallerState.ofContext(own, value));
                }
            }
        }
        if (setup.get().hasOwnInstances) {
            parts.add(Responses.stateOf(request.getEndpointInstance()));
        }
        parts.add(request.getPath());
        parts.add(mediaType(request));
        return parts;
    }

    /** The negotiated one, or else the {@code Accept} header itself. */
    static @Nullable String mediaType(ResteasyReactiveRequestContext request) {
        ServerMediaType produces = request.getTarget().getProduces();
        MediaType[] offered = produces == null ? new MediaType[0] : produces.getSortedOriginalMediaTypes();
        boolean open = offered.length == 0;
        for (MediaType type : offered) {
            open |= type.isWildcardType() || type.isWildcardSubtype();
        }
        if (!open && offered.length == 1) {
            return null;
        }
        List<?> accept = (List<?>) request.getHeader(HttpHeaders.ACCEPT, false);
        MediaType chosen = open || accept.size() > 1
                ? null
                : requireNonNull(produces)
                        .negotiateProduces(accept.isEmpty() ? null : (String) accept.get(0))
                        .getKey();
        return chosen == null ? accept.toString() : chosen.toString();
    }

    @Override
    public void handle(ResteasyReactiveRequestContext request) throws Exception {
        if (request.getResult() != null) {
            return;
        }
        request.requireCDIRequestScope();
        RegisteredCache cache = setup.get().cache;
        if (!chainChecked) {
            checkChain(request);
        }
        if (request.getProperty(AWAITED) instanceof Awaited awaited) {
            request.removeProperty(AWAITED);
            answer(request, awaited.call, () -> Futures.await(awaited.served));
        } else if (cache.context().switchedOff() != null || bypasses(request)) {
            runUncached(request);
        } else if (blocks && !Threads.mayBlock()) {
            again(request, ExecutorRecorder.getCurrent());
        } else {
            EndpointCalls.Live call = new EndpointCalls.Live(this, request);
            Ask ask = new Ask(
                    request.getEndpointInstance(),
                    List.of(call),
                    cache.spec().function(),
                    LiveStreams.isWanted(request),
                    false);
            if (Threads.mayBlock()) {
                answer(request, call, () -> cache.reader().read(ask));
            } else {
                readAsync(request, call, cache.reader().start(ask, null, call::start));
            }
        }
    }

    /** Only a request shows the chain, which is the same for all. */
    private void checkChain(ResteasyReactiveRequestContext request) {
        if (request.getWriterInterceptors() != null
                && context().switchedOff() == null
                && ReplyChain.hasFilters(request.getTarget().getHandlerChain())) {
            switchOff("a writer interceptor may rest on what a response filter has set");
        }
        chainChecked = true;
    }

    private static void again(ResteasyReactiveRequestContext request, Executor on) {
        request.setPosition(request.getPosition() - 1);
        request.suspend();
        request.resume(on);
    }

    private void readAsync(
            ResteasyReactiveRequestContext request, EndpointCalls.Live call, CompletableFuture<Served> served) {
        if (served.isDone()) {
            answer(request, call, () -> Futures.await(served));
            return;
        }
        // The answer needs the request's scope, so this handler runs again for it.
        request.setProperty(AWAITED, new Awaited(served, call));
        request.setPosition(request.getPosition() - 1);
        request.suspend();
        request.serverResponse().addCloseHandler(() -> served.cancel(false));
        Futures.always(served, request::resume);
    }

    private boolean bypasses(ResteasyReactiveRequestContext request) {
        for (String header : Responses.LEFT_TO_METHOD) {
            if (request.getHeader(header, true) != null) {
                return true;
            }
        }
        return request.serverRequest().getRequestPath().indexOf(';') >= 0
                || (context().spec.isSecured() && !passedSecurityCheck(request));
    }

    /** Quarkus REST checks most methods ahead of this handler. The others are checked only when they are called. */
    private boolean passedSecurityCheck(ResteasyReactiveRequestContext request) {
        return request.getProperty(StandardSecurityCheckInterceptor.STANDARD_SECURITY_CHECK_INTERCEPTOR)
                        instanceof MethodDescription checked
                && checked.getMethodName().equals(described.getName())
                && checked.getParameterTypes().length == described.getParameters().length;
    }

    private void sendEarlyHit(ResteasyReactiveRequestContext request) {
        CacheReader reader = setup.get().cache.reader();
        if (reader.mayHitQuickly() && !LiveStreams.isWanted(request) && !bypasses(request)) {
            Entry hit;
            try {
                hit = reader.quickHit(context()
                        .keys
                        .keyOf(null, null, List.of(new EndpointCalls.Live(this, request)))
                        .compact());
            } catch (NoKeyException leftToTheChain) {
                return;
            }
            if (hit != null) {
                replies(request)
                        .send(
                                request,
                                new Reply(
                                        (StoredResponse) requireNonNull(hit.value()),
                                        Served.of(hit, CacheListener.Read.HIT, null),
                                        0),
                                filter -> {});
            }
        }
    }

    private void answer(ResteasyReactiveRequestContext request, EndpointCalls.Live call, Supplier<Served> read) {
        Served served;
        try {
            served = read.get();
        } catch (Throwable thrown) {
            if (thrown instanceof CancellationException
                    && request.serverResponse().closed()) {
                request.setPosition(request.getHandlers().length);
            } else if (!Threads.mayBlock() && Futures.hasCause(thrown, BlockingOperationNotAllowedException.class)) {
                blocks = true;
                again(request, ExecutorRecorder.getCurrent());
            } else {
                request.handleException(thrown, true);
            }
            return;
        }
        if (served.value() instanceof StoredResponse response) {
            // Even if it wasn't stored, since a second rendering may not find what the first has used up.
            send(
                    request,
                    call,
                    new Reply(response, served, context().services.timers().nanos()));
        } else if (LiveStreams.isWanted(request)) {
            LiveStreams.refuse(request, context().spec);
        } else {
            request.serverResponse()
                    .setResponseHeader(Reply.CACHE_STATUS, Reply.cacheStatus(CacheListener.Read.BYPASS));
            request.setResult(call.result);
        }
    }

    private void send(ResteasyReactiveRequestContext request, EndpointCalls.Live call, Reply reply) {
        Object[] parameters = request.getParameters();
        EncodedMediaType negotiated = request.getResponseContentType();
        Consumer<String> entityMissed = filter -> {
            switchOff("the response filter " + filter + " reads its entity, of which only the bytes are stored");
            request.restart(request.getTarget());
            request.setPosition(position(request));
            System.arraycopy(parameters, 0, request.getParameters(), 0, parameters.length);
            request.setResult(LiveStreams.isWanted(request) ? null : call.result)
                    .setResponse(null)
                    .setEntityWriter(null)
                    .setResponseContentType(negotiated);
            request.setGenericReturnType(null).setAllAnnotations(null);
        };
        if (LiveStreams.isWanted(request) && reply.stored().status() == 200) {
            LiveStreams.open(request, setup.get().cache, reply, replies(request), entityMissed);
        } else {
            replies(request).send(request, reply, entityMissed);
        }
    }

    private ReplyChain replies(ResteasyReactiveRequestContext request) {
        ReplyChain known = replies;
        if (known == null) {
            known = new ReplyChain(request.getTarget().getHandlerChain());
            replies = known;
            if (!context().spec.isSecured() && !setup.get().hasOwnInstances) {
                earlyHits.consider(request, described, this, this::sendEarlyHit);
            }
        }
        return known;
    }

    private void runUncached(ResteasyReactiveRequestContext request) throws Exception {
        Observation.Refusal off = context().switchedOff();
        if (off != null) {
            context().listener.uncached(off.cause(), off.detail());
        }
        context().listener.read(CacheListener.Read.BYPASS);
        if (LiveStreams.isWanted(request)) {
            LiveStreams.refuse(request, context().spec);
        } else {
            request.serverResponse()
                    .setResponseHeader(Reply.CACHE_STATUS, Reply.cacheStatus(CacheListener.Read.BYPASS));
            new InvocationHandler(invoker).handle(request);
        }
    }
}
