package dev.samovar.runtime.rest.endpoint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.rest.CacheStatus;
import dev.samovar.runtime.rest.CupWriter;
import dev.samovar.runtime.rest.EntityTags;
import dev.samovar.runtime.rest.IfNoneMatch;
import io.netty.handler.codec.DateFormatter;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jboss.resteasy.reactive.common.jaxrs.ResponseImpl;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.core.serialization.EntityWriter;
import org.jboss.resteasy.reactive.server.jaxrs.ResponseBuilderImpl;
import org.jboss.resteasy.reactive.server.spi.ServerHttpRequest;
import org.jboss.resteasy.reactive.server.spi.ServerHttpResponse;
import org.jspecify.annotations.Nullable;

/** A stored response on its way to one caller. Response filters see it as a {@link Response}. */
final class Reply extends ResponseImpl {
    private static final Set<String> OF_BODY =
            Set.of("content-type", "content-length", "content-encoding", "content-language");

    private final StoredResponse stored;
    private final CacheListener.Read how;
    private final boolean shared;
    private boolean filtering;
    private boolean entityMissed;

    /** @param shared false for a response that was not stored, which gets no validator of ours */
    Reply(StoredResponse stored, CacheListener.Read how, boolean shared) {
        this.stored = stored;
        this.how = how;
        this.shared = shared;
    }

    /** Sends it with no filter. */
    void send(ResteasyReactiveRequestContext request) {
        ServerHttpResponse out = request.serverResponse();
        String ownTag = storedHeader(HttpHeaders.ETAG);
        boolean validated = isValidated(stored.status());
        boolean unchanged = validated
                && isUnchanged(
                        request, ownTag != null ? ownTag : stored.etag(), storedHeader(HttpHeaders.LAST_MODIFIED));
        out.setStatusCode(unchanged ? 304 : stored.status());
        stored.headers().forEach((name, values) -> {
            boolean ofBody = OF_BODY.contains(name.toLowerCase(Locale.ROOT));
            if (ofBody && !unchanged) {
                out.removeResponseHeader(name);
            }
            if (!ofBody || !unchanged) {
                values.forEach(value -> out.addResponseHeader(name, value));
            }
        });
        out.setResponseHeader(CacheStatus.NAME, CacheStatus.of(how));
        if (validated && ownTag == null) {
            out.setResponseHeader(HttpHeaders.ETAG, EntityTags.forRequest(request, stored.etag()));
        }
        byte[] body = stored.body();
        if (body == null || unchanged || request.getMethod().equals("HEAD")) {
            out.end();
        } else {
            CupWriter.end(request, body);
        }
    }

    private @Nullable String storedHeader(String wanted) {
        for (Map.Entry<String, List<String>> header : stored.headers().entrySet()) {
            if (header.getKey().equalsIgnoreCase(wanted)) {
                return header.getValue().get(0);
            }
        }
        return null;
    }

    private boolean isValidated(int status) {
        return shared && status == 200;
    }

    private static boolean isUnchanged(
            ResteasyReactiveRequestContext request, String etag, @Nullable String lastModified) {
        ServerHttpRequest in = request.serverRequest();
        if (in.containsRequestHeader(HttpHeaders.IF_NONE_MATCH)) {
            return IfNoneMatch.matches(
                    in.getAllRequestHeaders(HttpHeaders.IF_NONE_MATCH),
                    etag.startsWith("W/") ? etag.substring(2) : etag);
        }
        String since = lastModified == null ? null : in.getRequestHeader(HttpHeaders.IF_MODIFIED_SINCE);
        Date known = since == null ? null : DateFormatter.parseHttpDate(since);
        Date modified = known == null ? null : DateFormatter.parseHttpDate(lastModified);
        return modified != null
                && !modified.toInstant().isAfter(requireNonNull(known).toInstant());
    }

    void beforeFilters(ResteasyReactiveRequestContext request) {
        ResponseBuilderImpl builder = new ResponseBuilderImpl();
        stored.headers().forEach((name, values) -> values.forEach(value -> builder.header(name, value)));
        builder.status(stored.status());
        builder.entity(stored.body());
        builder.populateResponse(this, false);
        request.serverResponse().setResponseHeader(CacheStatus.NAME, CacheStatus.of(how));
        request.setResult(this);
        filtering = true;
    }

    /** A filter gets a text or bytes as the method gave them. */
    @Override
    public @Nullable Object getEntity() {
        byte[] body = stored.body();
        if (!filtering || body == null) {
            return entity;
        }
        entityMissed |= stored.source() == StoredResponse.Source.OBJECT;
        if (entity == body) {
            MediaType type = getMediaType();
            String charset = type == null ? null : type.getParameters().get(MediaType.CHARSET_PARAMETER);
            entity = stored.source() == StoredResponse.Source.TEXT
                    ? new String(body, charset == null ? UTF_8 : Charset.forName(charset))
                    : body.clone();
        }
        return entity;
    }

    /** Whether a filter has asked for the object that the body was written from. */
    boolean entityMissed() {
        return entityMissed;
    }

    /** Leaves the request ready for Quarkus REST's writer. What a filter has replaced is written as that filter left it. */
    void afterFilters(ResteasyReactiveRequestContext request, EntityWriter bytesWriter) {
        filtering = false;
        if (request.getResponse().get() != this
                || (entity instanceof byte[] bytes && !Arrays.equals(bytes, stored.body()))) {
            return;
        }
        entity = stored.body();
        request.setWriterInterceptors(null).setGenericReturnType(byte[].class).setEntityWriter(bytesWriter);
        if (isValidated(getStatus()) && request.getOutputStream() == null) {
            getHeaders()
                    .putIfAbsent(
                            HttpHeaders.ETAG, new ArrayList<>(List.of(EntityTags.forRequest(request, stored.etag()))));
            if (isUnchanged(request, getHeaderString(HttpHeaders.ETAG), getHeaderString(HttpHeaders.LAST_MODIFIED))) {
                setStatus(304);
                entity = null;
                OF_BODY.forEach(getHeaders()::remove);
            }
        }
    }
}
