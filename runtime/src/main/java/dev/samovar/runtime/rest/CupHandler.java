package dev.samovar.runtime.rest;

import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.read.PouredCup;
import io.netty.buffer.Unpooled;
import io.vertx.core.buffer.Buffer;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.MultivaluedMap;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.annotation.Annotation;
import java.lang.reflect.Type;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.EncodedMediaType;
import org.jboss.resteasy.reactive.server.core.LazyResponse;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.FixedEntityWriter;
import org.jboss.resteasy.reactive.server.jaxrs.ResponseBuilderImpl;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerMessageBodyWriter;
import org.jboss.resteasy.reactive.server.spi.ServerRequestContext;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jboss.resteasy.reactive.server.vertx.VertxResteasyReactiveRequestContext;
import org.jspecify.annotations.Nullable;

/** Turns a cup into its response. It runs before the application's filters, so they see that response. */
public class CupHandler implements ServerRestHandler, HandlerChainCustomizer {
    private static final String TEXT = "text/plain;charset=UTF-8";
    private static final String BINARY = "application/octet-stream";
    private static final String JSON = "application/json;charset=UTF-8";
    private static final BytesWriter WRITER = new BytesWriter();

    private boolean declaresMediaType;

    public boolean isDeclaresMediaType() {
        return declaresMediaType;
    }

    /** Without {@code @Produces}, Quarkus REST takes every cup for JSON. */
    public void setDeclaresMediaType(boolean declaresMediaType) {
        this.declaresMediaType = declaresMediaType;
    }

    @Override
    public List<ServerRestHandler> handlers(Phase phase, ResourceClass resource, ServerResourceMethod method) {
        return phase == Phase.AFTER_RESPONSE_CREATED ? List.of(this) : List.of();
    }

    @Override
    public void handle(ResteasyReactiveRequestContext request) {
        if (!(request.getResponseEntity() instanceof PouredCup<?> cup)) {
            return;
        }
        Response own = request.getResponse().isCreated() ? request.getResponse().get() : null;
        ResponseBuilderImpl response = new ResponseBuilderImpl();
        int status = own == null ? 200 : own.getStatus();
        if (own != null) {
            response.replaceAll(own.getHeaders());
            response.header(HttpHeaders.CONTENT_TYPE, null);
        }
        response.header("Cache-Status", status(cup.how()));
        if (cup.isEmpty()) {
            status = 404;
        } else {
            response.header(HttpHeaders.ETAG, cup.etag())
                    .header("Age", Long.toString(TimeUnit.NANOSECONDS.toSeconds(cup.ageNanos())));
            boolean safe =
                    request.getMethod().equals("GET") || request.getMethod().equals("HEAD");
            if (safe
                    && status == 200
                    && IfNoneMatch.matches(
                            request.serverRequest().getAllRequestHeaders(HttpHeaders.IF_NONE_MATCH), cup.etag())) {
                status = 304;
            } else {
                response.header(HttpHeaders.CONTENT_TYPE, mediaType(request, cup, own))
                        .entity(cup.rendered().bytes());
            }
        }
        response.status(status);
        request.setResult(response.getEntity());
        request.setResponse(new LazyResponse.Existing(response.build(false)));
        request.setGenericReturnType(byte[].class);
        request.setEntityWriter(
                new FixedEntityWriter(WRITER, request.getDeployment().getSerialisers()));
    }

    private String mediaType(ResteasyReactiveRequestContext request, PouredCup<?> cup, @Nullable Response own) {
        EncodedMediaType negotiated = request.getResponseContentType();
        if (negotiated != null && (declaresMediaType || (own != null && own.getMediaType() != null))) {
            return negotiated.toString();
        }
        ServerMediaType declared = request.getTarget().getProduces();
        if (declaresMediaType && declared != null) {
            return new EncodedMediaType(declared.getSortedOriginalMediaTypes()[0]).toString();
        }
        return cup.text() ? TEXT : cup.binary() ? BINARY : JSON;
    }

    private static String status(Probe.Read how) {
        return switch (how) {
            case HIT -> "Samovar; hit";
            case STALE -> "Samovar; hit; detail=stale";
            case BYPASS -> "Samovar; fwd=bypass";
            case MISS, ERROR -> "Samovar; fwd=miss";
        };
    }

    /** Hands the stored array to the network without copying it. */
    private static final class BytesWriter extends ServerMessageBodyWriter.AllWriteableMessageBodyWriter {
        @Override
        public void writeResponse(Object bytes, Type type, ServerRequestContext context) {
            ResteasyReactiveRequestContext request = (ResteasyReactiveRequestContext) context;
            if (request instanceof VertxResteasyReactiveRequestContext vertx) {
                vertx.vertxServerResponse().end(Buffer.buffer(Unpooled.wrappedBuffer((byte[]) bytes)));
            } else {
                request.serverResponse().end((byte[]) bytes);
            }
        }

        @Override
        public void writeTo(
                Object bytes,
                Class<?> type,
                Type generic,
                Annotation[] annotations,
                MediaType mediaType,
                MultivaluedMap<String, Object> headers,
                OutputStream out)
                throws IOException {
            out.write((byte[]) bytes);
        }
    }
}
