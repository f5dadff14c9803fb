package dev.samovar.runtime.rest;

import dev.samovar.runtime.read.http.CupImpl;
import io.netty.util.AsciiString;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Response;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jboss.resteasy.reactive.server.core.LazyResponse;
import org.jboss.resteasy.reactive.server.jaxrs.ResponseBuilderImpl;
import org.jspecify.annotations.Nullable;

/** A cup's status, headers and body. They become a {@link Response} only if something, such as a filter, asks for one. */
final class CupResponse implements LazyResponse {

    private static final AsciiString ETAG = AsciiString.cached(HttpHeaders.ETAG);
    private static final AsciiString AGE = AsciiString.cached("Age");
    private static final AsciiString CONTENT_TYPE = AsciiString.cached(HttpHeaders.CONTENT_TYPE);

    private final CupImpl<?> cup;
    private final int status;
    private final String etag;
    private final @Nullable String mediaType;
    private final @Nullable Response own;
    private @Nullable Response built;

    /**
     * @param mediaType null if there is no body
     * @param own the application's response, whose headers are kept
     */
    CupResponse(CupImpl<?> cup, int status, @Nullable String mediaType, @Nullable Response own, String etag) {
        this.etag = etag;
        this.cup = cup;
        this.status = status;
        this.mediaType = mediaType;
        this.own = own;
    }

    byte @Nullable [] body() {
        return mediaType == null ? null : cup.rendered().bytes();
    }

    void headers(BiConsumer<CharSequence, CharSequence> header) {
        header.accept(CacheStatus.NAME, CacheStatus.of(cup.how()));
        if (!cup.isEmpty()) {
            header.accept(ETAG, etag);
            header.accept(AGE, Long.toString(TimeUnit.NANOSECONDS.toSeconds(cup.staleNanos())));
        }
        if (mediaType != null) {
            header.accept(CONTENT_TYPE, mediaType);
        }
    }

    @Override
    public Response get() {
        if (built == null) {
            ResponseBuilderImpl response = new ResponseBuilderImpl();
            if (own != null) {
                response.replaceAll(own.getHeaders());
                response.header(HttpHeaders.CONTENT_TYPE, null);
            }
            headers((name, value) -> response.header(name.toString(), value.toString()));
            response.status(status).entity(body());
            built = response.build(false);
        }
        return built;
    }

    @Override
    public boolean isCreated() {
        return built != null;
    }

    /** Whoever writes the headers without {@link CupWriter} must ask for the response. */
    @Override
    public boolean isPredetermined() {
        return false;
    }

    /** Whether {@link #headers} and the default status say all. */
    boolean isPlain() {
        return built == null && own == null && status == 200;
    }
}
