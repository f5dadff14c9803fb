package dev.samovar.runtime.integration;

import dev.samovar.SamovarException;
import dev.samovar.runtime.key.Caller;
import io.quarkus.arc.Arc;
import io.quarkus.security.identity.SecurityIdentity;
import jakarta.inject.Singleton;
import java.security.Principal;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The caller's principal, for keys that are per caller. */
@Singleton
public class SecurityCaller implements Caller {
    private final SecurityIdentity identity;

    SecurityCaller(SecurityIdentity identity) {
        this.identity = identity;
    }

    @Override
    public @Nullable String name() {
        if (!Arc.container().requestContext().isActive() || identity.isAnonymous()) {
            return null;
        }
        String name = identity.getPrincipal().getName();
        if (name == null) {
            throw new SamovarException(
                    "The caller's principal has no name, so a perCaller key can't tell it from others. Pass the user's id as an argument instead.");
        }
        return name;
    }

    @Override
    public @Nullable Principal principal() {
        return identity.isAnonymous() ? null : identity.getPrincipal();
    }

    @Override
    public Set<String> roles() {
        return Arc.container().requestContext().isActive() ? identity.getRoles() : Set.of();
    }
}
