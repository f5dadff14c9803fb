package dev.samovar.runtime.serve.rest;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.serve.BodyRenderer;
import dev.samovar.runtime.serve.CupImpl;
import dev.samovar.runtime.serve.Reply;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.EncodedMediaType;
import org.jboss.resteasy.reactive.server.core.LazyResponse;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;
import org.jspecify.annotations.Nullable;

/** Sends a cup as a stored response. It runs before the application's filters, so they see that response. */
public class CupHandler implements ServerRestHandler, HandlerChainCustomizer {
    private static final EncodedMediaType TEXT = new EncodedMediaType(MediaType.TEXT_PLAIN_TYPE);
    private static final EncodedMediaType BINARY = new EncodedMediaType(MediaType.APPLICATION_OCTET_STREAM_TYPE);
    private static final EncodedMediaType JSON = new EncodedMediaType(MediaType.APPLICATION_JSON_TYPE);

    private volatile @Nullable ReplyChain replies;

    private boolean declaresMediaType;
    private String byCaller = "";

    public String getByCaller() {
        return byCaller;
    }

    /** An annotation that rules out cups, or nothing. The build can't see a cup inside a {@code Response}. */
    public void setByCaller(String byCaller) {
        this.byCaller = byCaller;
    }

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
        if (!(request.getResponseEntity() instanceof CupImpl<?> cup)) {
            return;
        }
        if (!byCaller.isEmpty()) {
            throw new SamovarException(request.getTarget().getJavaMethodName() + ": " + BodyRenderer.refusal(byCaller));
        }
        LazyResponse given = request.getResponse();
        boolean ownMediaType = given.isCreated() && given.get().getMediaType() != null;
        // Annotations such as @ResponseHeader apply only when the response is created.
        Response own = given.isCreated() || !given.isPredetermined() ? given.get() : null;
        int status = cup.isEmpty() ? 404 : own == null ? 200 : own.getStatus();
        Map<String, List<String>> headers = new LinkedHashMap<>(own == null ? Map.of() : own.getStringHeaders());
        headers.keySet().removeIf(HttpHeaders.CONTENT_TYPE::equalsIgnoreCase);
        if (!cup.isEmpty()) {
            EncodedMediaType mediaType = mediaType(request, cup, ownMediaType);
            headers.put(HttpHeaders.CONTENT_TYPE, List.of(mediaType.toString()));
            // Compression goes by it.
            request.setResponseContentType(mediaType);
        }
        ReplyChain chain = Objects.requireNonNullElseGet(
                replies, () -> new ReplyChain(request.getTarget().getHandlerChain()));
        replies = chain;
        chain.send(
                request,
                new Reply(
                        new StoredResponse(
                                status,
                                headers,
                                cup.isEmpty() ? null : cup.rendered().bytes(),
                                cup.etag(),
                                StoredResponse.Source.BYTES),
                        cup.served(),
                        cup.now()),
                filter -> {});
    }

    private EncodedMediaType mediaType(ResteasyReactiveRequestContext request, CupImpl<?> cup, boolean ownMediaType) {
        EncodedMediaType negotiated = request.getResponseContentType();
        if (negotiated != null && (declaresMediaType || ownMediaType)) {
            return negotiated;
        }
        ServerMediaType declared = request.getTarget().getProduces();
        if (declaresMediaType && declared != null) {
            return new EncodedMediaType(declared.getSortedOriginalMediaTypes()[0]);
        }
        return cup.valueType() == String.class ? TEXT : cup.valueType() == byte[].class ? BINARY : JSON;
    }
}
