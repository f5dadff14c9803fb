package dev.samovar.runtime.rest;

import io.quarkus.arc.impl.LazyValue;
import jakarta.ws.rs.core.HttpHeaders;
import org.eclipse.microprofile.config.ConfigProvider;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;

/** A compressed body is another representation, and must not share a strong tag with the plain one (RFC 9110, 8.8.3.3). */
public final class EntityTags {
    private static final LazyValue<Boolean> COMPRESSES = new LazyValue<>(() -> ConfigProvider.getConfig()
            .getOptionalValue("quarkus.http.enable-compression", Boolean.class)
            .orElse(false));

    private EntityTags() {}

    /** Weakens the tag wherever the server may compress the body. */
    public static String forRequest(ResteasyReactiveRequestContext request, String strong) {
        String accepted =
                COMPRESSES.get() ? request.serverRequest().getRequestHeader(HttpHeaders.ACCEPT_ENCODING) : null;
        return accepted == null || accepted.isBlank() || accepted.strip().equalsIgnoreCase("identity")
                ? strong
                : "W/" + strong;
    }
}
