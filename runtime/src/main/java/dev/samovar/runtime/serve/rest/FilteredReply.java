package dev.samovar.runtime.serve.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.serve.Reply;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Objects;
import org.jboss.resteasy.reactive.common.jaxrs.ResponseImpl;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.EntityWriter;
import org.jboss.resteasy.reactive.server.jaxrs.ResponseBuilderImpl;
import org.jspecify.annotations.Nullable;

/** A reply as response filters see it. */
final class FilteredReply extends ResponseImpl {
    private final Reply reply;
    private final StoredResponse stored;
    private boolean filtering = true;
    private boolean entityRead;

    FilteredReply(Reply reply) {
        this.reply = reply;
        this.stored = reply.stored();
        ResponseBuilderImpl builder = new ResponseBuilderImpl();
        reply.headers(builder::header);
        builder.status(stored.status());
        builder.entity(stored.body());
        builder.populateResponse(this, false);
    }

    /** A filter gets a text or bytes as the method gave them. */
    @Override
    public @Nullable Object getEntity() {
        byte[] body = stored.body();
        if (!filtering || body == null) {
            return entity;
        }
        entityRead = true;
        if (entity == body) {
            entity = stored.source() == StoredResponse.Source.TEXT
                    ? new String(body, charsetOf(getMediaType()))
                    : body.clone();
        }
        return entity;
    }

    static Charset charsetOf(@Nullable MediaType type) {
        String charset = type == null ? null : type.getParameters().get(MediaType.CHARSET_PARAMETER);
        return charset == null ? UTF_8 : Charset.forName(charset);
    }

    /** Whether a filter has asked for the object that the body was written from. */
    boolean entityMissed() {
        return entityRead && stored.source() == StoredResponse.Source.OBJECT;
    }

    /** Whether the filters have left the status and the body as they were. */
    boolean isIntact(ResteasyReactiveRequestContext request) {
        filtering = false;
        return request.getResponse().get() == this
                && getStatus() == stored.status()
                && (!(entity instanceof byte[] bytes) || Arrays.equals(bytes, stored.body()));
    }

    /** Leaves the request ready for Quarkus REST's writer. What a filter has replaced is written as that filter left it. */
    void afterFilters(ResteasyReactiveRequestContext request, EntityWriter bytesWriter) {
        boolean intact = isIntact(request);
        if (request.getResponse().get() != this
                || (entity instanceof byte[] bytes && !Arrays.equals(bytes, stored.body()))) {
            return;
        }
        entity = stored.body();
        request.setWriterInterceptors(null).setGenericReturnType(byte[].class).setEntityWriter(bytesWriter);
        // A filter that sets its own tag also decides what a condition on it means.
        if (intact
                && request.getOutputStream() == null
                && Objects.equals(getHeaderString(HttpHeaders.ETAG), reply.storedHeader(HttpHeaders.ETAG))) {
            String tag = reply.addedTag(request.serverRequest()::getAllRequestHeaders);
            if (tag != null) {
                getHeaders().putSingle(HttpHeaders.ETAG, tag);
            }
            if (reply.isUnchanged(request.getMethod(), request.serverRequest()::getAllRequestHeaders)) {
                setStatus(304);
                entity = null;
                getHeaders().keySet().removeIf(Reply::describesBody);
            }
        }
    }
}
