package dev.samovar.runtime.serve.rest;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.JavaHooks;
import jakarta.ws.rs.core.SecurityContext;
import java.security.Principal;
import org.jspecify.annotations.Nullable;

/** Shows a refill the identity that its worker was given. */
record WorkerSecurityContext(BeanHooks.@Nullable Identities identities, boolean isSecure) implements SecurityContext {
    @Override
    public @Nullable Principal getUserPrincipal() {
        return identities == null ? null : identities.principal();
    }

    @Override
    public boolean isUserInRole(String role) {
        return identities != null && identities.hasRole(role);
    }

    @Override
    public @Nullable String getAuthenticationScheme() {
        JavaHooks.unkeyable(null, "the authentication scheme", null);
        return null;
    }
}
