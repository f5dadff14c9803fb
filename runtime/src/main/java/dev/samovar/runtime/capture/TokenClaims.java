package dev.samovar.runtime.capture;

import jakarta.inject.Singleton;
import java.security.Principal;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the claims of MicroProfile's tokens. It is a bean where their API is present. */
@Singleton
public class TokenClaims implements SecurityInputs.Claims {
    @Override
    public @Nullable Map<String, String> of(Principal principal) {
        if (!(principal instanceof org.eclipse.microprofile.jwt.JsonWebToken token) || token.getClaimNames() == null) {
            return null;
        }
        Map<String, String> claims = new HashMap<>();
        token.getClaimNames().forEach(name -> claims.put(name, String.valueOf(token.<Object>getClaim(name))));
        return claims;
    }
}
