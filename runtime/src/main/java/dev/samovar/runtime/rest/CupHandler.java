package dev.samovar.runtime.rest;

import dev.samovar.SamovarException;
import dev.samovar.runtime.read.http.BodyRenderer;
import dev.samovar.runtime.read.http.CupImpl;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.util.List;
import org.jboss.resteasy.reactive.common.model.ResourceClass;
import org.jboss.resteasy.reactive.common.util.ServerMediaType;
import org.jboss.resteasy.reactive.server.core.EncodedMediaType;
import org.jboss.resteasy.reactive.server.core.LazyResponse;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.FixedEntityWriter;
import org.jboss.resteasy.reactive.server.model.HandlerChainCustomizer;
import org.jboss.resteasy.reactive.server.model.ServerResourceMethod;
import org.jboss.resteasy.reactive.server.spi.ServerRestHandler;

/** Turns a cup into its response. It runs before the application's filters, so they see that response. */
public class CupHandler implements ServerRestHandler, HandlerChainCustomizer {
    private static final EncodedMediaType TEXT = new EncodedMediaType(MediaType.TEXT_PLAIN_TYPE);
    private static final EncodedMediaType BINARY = new EncodedMediaType(MediaType.APPLICATION_OCTET_STREAM_TYPE);
    private static final EncodedMediaType JSON = new EncodedMediaType(MediaType.APPLICATION_JSON_TYPE);
    private static final CupWriter WRITER = new CupWriter();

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
        boolean unchanged = status == 200 && isUnchanged(request, cup);
        EncodedMediaType mediaType = unchanged || cup.isEmpty() ? null : mediaType(request, cup, ownMediaType);
        CupResponse response = new CupResponse(
                cup,
                unchanged ? 304 : status,
                mediaType == null ? null : mediaType.toString(),
                own,
                EntityTags.forRequest(request, cup.etag()));
        if (mediaType != null) {
            // Compression goes by it.
            request.setResponseContentType(mediaType);
        }
        request.setResult(response.body());
        request.setResponse(response);
        request.setGenericReturnType(byte[].class);
        request.setEntityWriter(
                new FixedEntityWriter(WRITER, request.getDeployment().getSerialisers()));
    }

    private static boolean isUnchanged(ResteasyReactiveRequestContext request, CupImpl<?> cup) {
        return request.serverRequest().containsRequestHeader(HttpHeaders.IF_NONE_MATCH)
                && (request.getMethod().equals("GET") || request.getMethod().equals("HEAD"))
                && IfNoneMatch.matches(
                        request.serverRequest().getAllRequestHeaders(HttpHeaders.IF_NONE_MATCH), cup.etag());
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
        return cup.text() ? TEXT : cup.binary() ? BINARY : JSON;
    }
}
