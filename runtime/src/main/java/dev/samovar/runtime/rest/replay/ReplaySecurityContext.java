package dev.samovar.runtime.rest.replay;

import dev.samovar.runtime.key.Caller;
import jakarta.ws.rs.core.SecurityContext;
import java.security.Principal;
import org.jspecify.annotations.Nullable;

/** Shows the caller to a fill that is per caller, and refuses any other. */
record ReplaySecurityContext(RequestReads reads, @Nullable Caller caller) implements SecurityContext {
    private Caller allowedCaller() {
        if (caller == null) {
            throw reads.refuse("the caller's identity", "Set perCaller = true.");
        }
        return caller;
    }

    @Override
    public @Nullable Principal getUserPrincipal() {
        return allowedCaller().principal();
    }

    @Override
    public boolean isUserInRole(String role) {
        return allowedCaller().roles().contains(role) || role.equals("**");
    }

    @Override
    public boolean isSecure() {
        throw reads.refuse("the request's scheme", "Decide that in a filter.");
    }

    @Override
    public String getAuthenticationScheme() {
        throw reads.refuse("the authentication scheme", "Decide that in a filter.");
    }
}
