package dev.samovar.runtime.serve.rest;

import dev.samovar.runtime.capture.RestHooks;
import io.quarkus.arc.Arc;
import io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveSecurityContext;
import jakarta.inject.Singleton;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.SecurityContext;
import jakarta.ws.rs.core.UriInfo;
import java.util.function.Function;
import org.jboss.resteasy.reactive.server.core.CurrentRequestManager;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jspecify.annotations.Nullable;

/** The present request of Quarkus REST, or a worker's copy of one. */
@Singleton
public class RestRequests implements RestHooks.Requests {
    private static <T> @Nullable T ask(Function<ResteasyReactiveRequestContext, @Nullable T> question) {
        ResteasyReactiveRequestContext request =
                Arc.container().requestContext().isActive() ? CurrentRequestManager.get() : null;
        return request == null ? null : question.apply(request);
    }

    @Override
    public @Nullable HttpHeaders headers() {
        return ask(ResteasyReactiveRequestContext::getHttpHeaders);
    }

    @Override
    public @Nullable UriInfo uri() {
        return ask(ResteasyReactiveRequestContext::getUriInfo);
    }

    @Override
    public @Nullable String method() {
        return ask(ResteasyReactiveRequestContext::getMethod);
    }

    @Override
    public @Nullable Object property(String name) {
        return ask(request -> request.getProperty(name));
    }

    @Override
    public @Nullable SecurityContext ownSecurityContext() {
        SecurityContext security = ask(request -> request.isSecurityContextSet() ? request.getSecurityContext() : null);
        return security instanceof ResteasyReactiveSecurityContext || security instanceof WorkerSecurityContext
                ? null
                : security;
    }
}
