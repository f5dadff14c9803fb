package dev.samovar.runtime.rest.replay;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.key.Caller;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import io.vertx.core.streams.ReadStream;
import jakarta.ws.rs.WebApplicationException;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.StreamingOutput;
import java.io.Closeable;
import java.io.File;
import java.io.InputStream;
import java.io.Reader;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Flow;
import java.util.concurrent.LinkedBlockingQueue;
import org.jboss.resteasy.reactive.FilePart;
import org.jboss.resteasy.reactive.PathPart;
import org.jboss.resteasy.reactive.server.core.CurrentRequestManager;
import org.jboss.resteasy.reactive.server.core.Deployment;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.jaxrs.HttpHeadersImpl;
import org.jboss.resteasy.reactive.server.spi.ServerHttpRequest;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/**
 * One request that passes through Quarkus REST's own handlers on a fill's thread: routing, parameters, the method and the writers.
 * Security, request filters and response filters are left out, since they run for each live request.
 */
final class ReplayContext extends ResteasyReactiveRequestContext {
    static final String STREAM = "its body is a stream or a file";
    private static final List<Class<?>> STREAMS = List.of(
            Flow.Publisher.class,
            org.reactivestreams.Publisher.class,
            ReadStream.class,
            InputStream.class,
            Reader.class,
            StreamingOutput.class,
            File.class,
            java.nio.file.Path.class,
            FilePart.class,
            PathPart.class);

    private final CacheSpec spec;
    private final RequestReads reads;
    private final @Nullable Caller caller;
    private final ReplayResponse response = new ReplayResponse(this);
    private final ReplayRequest request;
    private final ReplayHeaders headers;
    /** What an asynchronous step resumes with. It runs on the fill's thread, which has the session and the transaction. */
    private final BlockingQueue<Runnable> resumed = new LinkedBlockingQueue<>();

    private boolean invoked;
    private StoredResponse.@Nullable Source source;
    private volatile @Nullable Throwable failure;
    private volatile boolean closed;

    /** @param caller null unless the fill may know it */
    ReplayContext(
            Deployment deployment,
            ServerRestHandler router,
            CacheSpec spec,
            RequestCopy copy,
            @Nullable Caller caller) {
        super(
                deployment,
                deployment.getThreadSetupAction(),
                new ServerRestHandler[] {router},
                deployment.getAbortHandlerChain());
        this.spec = spec;
        this.caller = caller;
        this.reads = new RequestReads(spec, copy);
        this.request = new ReplayRequest(reads, response);
        this.headers = new ReplayHeaders(reads);
    }

    /** Returns a {@link StoredResponse} or a {@link NotStored}. */
    Object replay() throws InterruptedException {
        CurrentRequestManager.set(this);
        run();
        while (!closed) {
            resumed.take().run();
        }
        String uncacheable = response.uncacheable();
        if (uncacheable != null) {
            return new NotStored.Uncacheable(uncacheable);
        }
        if (!reads.missing().isEmpty()) {
            return new NotStored.NeedsParts(reads.missing());
        }
        reads.throwViolation();
        Throwable thrown = failure;
        if (!invoked && !(thrown instanceof WebApplicationException)) {
            return new NotStored.RunUncached();
        }
        if (thrown != null && !(thrown instanceof WebApplicationException)) {
            throw Futures.rethrow(thrown);
        }
        if (thrown != null || !response.isStorable()) {
            return reads.readHost() || !invoked
                    ? new NotStored.RunUncached()
                    : new NotStored.ForOneCaller(thrown != null ? thrown : response.finished(source));
        }
        reads.checkStorable(response.items("Vary"));
        return response.finished(source);
    }

    @Override
    protected void invokeHandler(int position) throws Exception {
        ServerRestHandler handler = handlers[position];
        HandlerKind kind = HandlerKind.of(handler);
        reads.nowReading(
                switch (kind) {
                    case ROUTING, NEGOTIATION -> RequestReads.Reader.FRAMEWORK;
                    case PARAMETERS -> RequestReads.Reader.PARAMETER;
                    case WRITER -> RequestReads.Reader.WRITER;
                    default -> RequestReads.Reader.APPLICATION;
                });
        if (invoked) {
            afterMethod(handler, kind);
        } else if (handler instanceof ReplayTarget target
                && target.name().equals(spec.name())
                && reads.missing().isEmpty()) {
            invoked = true;
            target.method().handle(this);
        } else if (handler instanceof ReplayTarget
                || (kind == HandlerKind.INVOCATION && getTarget().getHttpMethod() != null)) {
            // The key lacks a parameter, or the copy leads to another method.
            stop();
        } else if (kind == HandlerKind.ROUTING || kind == HandlerKind.PARAMETERS || kind == HandlerKind.INVOCATION) {
            handler.handle(this);
        }
    }

    private void afterMethod(ServerRestHandler handler, HandlerKind kind) throws Exception {
        Object entity = getResponseEntity();
        if (STREAMS.stream().anyMatch(type -> type.isInstance(entity))) {
            response.refuse(STREAM);
            stop();
            if (entity instanceof Closeable unread) {
                unread.close();
            }
        } else if (kind != HandlerKind.FOR_EACH_RESPONSE) {
            if (kind == HandlerKind.WRITER && entity != null) {
                source = getWriterInterceptors() != null
                        ? StoredResponse.Source.OBJECT
                        : entity instanceof String
                                ? StoredResponse.Source.TEXT
                                : entity instanceof byte[] ? StoredResponse.Source.BYTES : StoredResponse.Source.OBJECT;
            }
            handler.handle(this);
        }
    }

    private void stop() {
        setPosition(handlers.length);
    }

    /** Exception mappers run for the live request. */
    @Override
    public void handleException(Throwable thrown, boolean keepTarget) {
        failure = unwrapException(thrown);
        stop();
    }

    @Override
    public void abortWith(Response given) {
        handleException(new WebApplicationException(given));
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
            closed = true;
            resumed.add(() -> {});
        }
    }

    @Override
    public @Nullable Object getProperty(String name) {
        Object value = super.getProperty(name);
        if (value == null
                && !name.startsWith(CUSTOM_RR_PROPERTIES_PREFIX)
                && !name.startsWith("io.quarkus.")
                && !name.startsWith("org.jboss.")) {
            reads.refuse(
                    "the request property " + Text.forLog(name),
                    "Pass the value in a header that is a parameter of the method.");
        }
        return value;
    }

    /** The fill has opened the request scope, and closes it. */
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
    public HttpHeadersImpl getHttpHeaders() {
        return headers;
    }

    @Override
    protected SecurityContext createSecurityContext() {
        return new ReplaySecurityContext(reads, caller);
    }

    @Override
    protected Executor getEventLoop() {
        return resumed::add;
    }

    @Override
    public Runnable registerTimer(long millis, Runnable task) {
        throw response.refuse("it sets a timer on its request");
    }

    @Override
    public boolean resumeExternalProcessing() {
        return false;
    }
}
