package dev.samovar.runtime.serve.classic;

import dev.samovar.runtime.capture.RestHooks;
import jakarta.inject.Singleton;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.UriInfo;
import java.util.function.Function;
import org.jboss.resteasy.core.ResteasyContext;
import org.jboss.resteasy.spi.HttpRequest;
import org.jspecify.annotations.Nullable;

/** The present request of RESTEasy Classic. */
@Singleton
public class ClassicRequests implements RestHooks.Requests {
    private static <T> @Nullable T ask(Function<HttpRequest, @Nullable T> question) {
        HttpRequest request = ResteasyContext.getContextData(HttpRequest.class);
        return request == null ? null : question.apply(request);
    }

    @Override
    public @Nullable HttpHeaders headers() {
        return ask(request -> request.getHttpHeaders());
    }

    @Override
    public @Nullable UriInfo uri() {
        return ask(request -> request.getUri());
    }

    @Override
    public @Nullable String method() {
        return ask(request -> request.getHttpMethod());
    }

    @Override
    public @Nullable Object property(String name) {
        return ask(request -> request.getAttribute(name));
    }

    @Override
    public @Nullable SecurityContext ownSecurityContext() {
        SecurityContext security = ResteasyContext.getContextData(SecurityContext.class);
        return security == null || security.getClass().getSimpleName().equals("QuarkusResteasySecurityContext")
                ? null
                : security;
    }
}
