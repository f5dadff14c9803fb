package dev.samovar.runtime.serve.rest;

import dev.samovar.Fill;
import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.RestHooks;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.serve.Reply;
import dev.samovar.runtime.serve.Responses;
import dev.samovar.runtime.support.Futures;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.SecurityContext;
import java.io.Closeable;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import org.jboss.resteasy.reactive.server.core.Deployment;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.jaxrs.HttpHeadersImpl;
import org.jboss.resteasy.reactive.server.spi.ServerHttpRequest;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/**
 * A request that passes through Quarkus REST's own handlers inside a fill, and whose response is collected in memory. For a live
 * request those are the handlers after the method. For a copy they are also routing, the parameters and the method. Security and
 * filters are left out, since they run for each live request.
 */
final class RenderContext extends ResteasyReactiveRequestContext {
    private final CollectedResponse response = new CollectedResponse(this);
    private final CompletableFuture<@Nullable StoredResponse> result = new CompletableFuture<>();
    private final ServerHttpRequest request;
    private final @Nullable ResteasyReactiveRequestContext live;
    private final WarmEndpointHandler endpoint;
    private Executor resumer = Runnable::run;
    private boolean invoked;
    private boolean writing;
    private List<@Nullable Object> keyParts = List.of();
    private StoredResponse.Source source = StoredResponse.Source.BYTES;
    private boolean hasEntity;
    private volatile boolean unstorable;
    private volatile @Nullable Throwable failure;

    private RenderContext(
            Deployment deployment,
            ServerRestHandler[] chain,
            ServerHttpRequest request,
            @Nullable ResteasyReactiveRequestContext live,
            WarmEndpointHandler endpoint) {
        super(deployment, deployment.getThreadSetupAction(), chain, deployment.getAbortHandlerChain());
        this.request = request;
        this.live = live;
        this.endpoint = endpoint;
    }

    static RenderContext ofCopy(
            Deployment deployment, ServerRestHandler router, ServerHttpRequest copy, WarmEndpointHandler endpoint) {
        return new RenderContext(deployment, new ServerRestHandler[] {router}, copy, null, endpoint);
    }

    static RenderContext ofResult(
            ResteasyReactiveRequestContext live, @Nullable Object result, WarmEndpointHandler endpoint) {
        RenderContext context =
                new RenderContext(live.getDeployment(), live.getHandlers(), live.serverRequest(), live, endpoint);
        context.restart(live.getTarget());
        context.setPosition(endpoint.position(live) + 1);
        context.setProducesChecked(live.isProducesChecked());
        context.setEndpointInstance(live.getEndpointInstance())
                .setEntityWriter(live.getEntityWriter())
                .setResponseContentType(live.getResponseContentType())
                .setWriterInterceptors(live.getWriterInterceptors())
                .setResult(result);
        context.invoked = true;
        return context;
    }

    /** Gives null for a response that can't be stored. What an asynchronous step resumes with runs on this thread, which has the session. */
    @Nullable
    StoredResponse render() throws InterruptedException {
        BlockingQueue<Runnable> resumed = new LinkedBlockingQueue<>();
        Futures.always(start(resumed::add), () -> resumed.add(() -> {}));
        while (!result.isDone()) {
            resumed.take().run();
        }
        return Futures.await(result);
    }

    CompletableFuture<@Nullable StoredResponse> start(Executor resumesOn) {
        resumer = resumesOn;
        run();
        return result;
    }

    /** Those that the copy has led to. */
    List<@Nullable Object> keyParts() {
        return keyParts;
    }

    @Override
    protected void invokeHandler(int position) throws Exception {
        ServerRestHandler handler = handlers[position];
        HandlerKind kind = HandlerKind.of(handler);
        if (invoked) {
            afterMethod(handler, kind);
        } else if (handler == endpoint) {
            invoked = true;
            keyParts = endpoint.keyParts(this);
            setResult(endpoint.invoke(this));
        } else if (handler instanceof WarmEndpointHandler
                || (kind == HandlerKind.INVOCATION && getTarget().getHttpMethod() != null)) {
            // The copy leads to another method.
            giveUp();
        } else if (kind == HandlerKind.ROUTING || kind == HandlerKind.PARAMETERS || kind == HandlerKind.INVOCATION) {
            // What these read is in the key, through the parameters.
            Exception thrown = CallerThread.current().quietly(() -> attempt(handler));
            if (thrown != null) {
                giveUp();
            }
        }
    }

    private @Nullable Exception attempt(ServerRestHandler handler) {
        try {
            handler.handle(this);
            return null;
        } catch (Exception e) {
            return e;
        }
    }

    private void afterMethod(ServerRestHandler handler, HandlerKind kind) throws Exception {
        Object entity = getResponseEntity();
        if (Responses.isTemplate(entity)) {
            RestHooks.request(null, "selectVariant", null);
        }
        if (Responses.isStream(entity)) {
            refuse(Responses.STREAM);
            if (live == null && entity instanceof Closeable unread) {
                unread.close();
            }
        } else if (getResponse() != null
                && getResponse().isCreated()
                && !Reply.isStorable(
                        getResponse().get().getStatus(), getResponse().get().getStringHeaders())) {
            giveUp();
        } else if (kind != HandlerKind.FOR_EACH_RESPONSE) {
            if (kind == HandlerKind.WRITER) {
                writing = true;
                hasEntity = entity != null;
                source = hasEntity && getWriterInterceptors() != null
                        ? StoredResponse.Source.OBJECT
                        : Responses.sourceOf(entity);
            }
            handler.handle(this);
        }
    }

    /** Says that no response of this method can be stored. */
    RuntimeException refuse(String reason) {
        endpoint.switchOff(reason);
        giveUp();
        return new IllegalStateException("This response can't be kept warm, because " + reason + ".");
    }

    private void giveUp() {
        unstorable = true;
        setPosition(handlers.length);
    }

    /** Exception mappers run for the live request. */
    @Override
    public void handleException(Throwable thrown, boolean keepTarget) {
        failure = unwrapException(thrown);
        setPosition(handlers.length);
    }

    @Override
    public void abortWith(Response given) {
        giveUp();
    }

    @Override
    protected void handleUnrecoverableError(Throwable thrown) {
        handleException(thrown);
    }

    @Override
    public void close() {
        try {
            super.close();
        } finally {
            Throwable thrown = failure;
            if (thrown != null && !unstorable && invoked) {
                result.completeExceptionally(thrown);
            } else if (unstorable || !invoked || !Reply.isStorable(response.status(), response.headers())) {
                Fill.dontStore();
                result.complete(null);
            } else {
                result.complete(Reply.store(
                        response.status(),
                        response.headers(),
                        hasEntity || response.body().length > 0 ? response.body() : null,
                        source));
            }
        }
    }

    /** A response to {@code HEAD} is stored with its body, so that {@code GET} can share it. */
    @Override
    public String getMethod() {
        return writing ? "GET" : super.getMethod();
    }

    @Override
    public @Nullable Object getProperty(String name) {
        Object own = super.getProperty(name);
        return own != null || live == null ? own : live.getProperty(name);
    }

    @Override
    public HttpHeadersImpl getHttpHeaders() {
        return live == null ? super.getHttpHeaders() : live.getHttpHeaders();
    }

    @Override
    public Object getHeader(String name, boolean single) {
        return live == null ? super.getHeader(name, single) : live.getHeader(name, single);
    }

    /** The fill has a request scope already, and ends it. */
    @Override
    public void requireCDIRequestScope() {}

    @Override
    protected void requestScopeDeactivated() {}

    @Override
    public ServerHttpRequest serverRequest() {
        return request;
    }

    @Override
    public ServerHttpResponse serverResponse() {
        return response;
    }

    @Override
    protected SecurityContext createSecurityContext() {
        return live != null
                ? live.getSecurityContext()
                : new WorkerSecurityContext(
                        endpoint.context().services.identities(), getScheme().equals("https"));
    }

    @Override
    protected Executor getEventLoop() {
        return resumer;
    }

    @Override
    public Runnable registerTimer(long millis, Runnable task) {
        throw refuse("it sets a timer on its request");
    }

    @Override
    public boolean resumeExternalProcessing() {
        return false;
    }
}
