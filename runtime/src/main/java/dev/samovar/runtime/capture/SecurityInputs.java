package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.RootKeyConverter;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.security.identity.CurrentIdentityAssociation;
import io.quarkus.security.identity.SecurityIdentity;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Singleton;
import java.security.Principal;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The caller's identity as inputs, and the hooks for it, as in {@link JavaHooks}. It is a bean where Quarkus Security is present. */
@Singleton
public class SecurityInputs implements BeanHooks.Identities {
    /** These differ between two tokens of one user. A method that reads one of them is keyed by the token. */
    private static final Set<String> CLAIMS_OF_ONE_TOKEN = Set.of(
            "raw_token", "iat", "exp", "nbf", "jti", "auth_time", "sid", "session_state", "nonce", "at_hash", "c_hash");

    /** The claims of a principal, for an application that has tokens. */
    public interface Claims {
        /** Null if it is no token. */
        @Nullable
        Map<String, String> of(Principal principal);
    }

    private final CurrentIdentityAssociation association;
    private final @Nullable Claims claims;
    private final Input identity = new Identity();
    private final Input credentials = new Credentials();

    SecurityInputs(CurrentIdentityAssociation association, Instance<Claims> claims) {
        this.association = association;
        this.claims = claims.isResolvable() ? claims.get() : null;
    }

    @Override
    public Input identity() {
        return identity;
    }

    @Override
    public Input credentials() {
        return credentials;
    }

    @Override
    public boolean isAnonymous() {
        SecurityIdentity caller = caller();
        return caller == null || caller.isAnonymous();
    }

    @Override
    public @Nullable Principal principal() {
        return isAnonymous() ? null : requireNonNull(caller()).getPrincipal();
    }

    @Override
    public boolean hasRole(String role) {
        SecurityIdentity caller = caller();
        return caller != null && (caller.hasRole(role) || role.equals("**"));
    }

    @Override
    public Optional<Instant> expiry() {
        SecurityIdentity caller = caller();
        Map<String, String> all = caller == null || claims == null ? null : claims.of(caller.getPrincipal());
        Object seconds = all != null && all.containsKey("exp")
                ? all.get("exp")
                : caller == null ? null : caller.getAttribute("quarkus.identity.expire-time");
        return Optional.ofNullable(seconds)
                .map(text -> (Long) RootKeyConverter.convert(text, Long.class))
                .map(Instant::ofEpochSecond);
    }

    /** Null outside a request, and for an anonymous caller that has no roles. */
    private @Nullable SecurityIdentity caller() {
        SecurityIdentity caller = Arc.container().requestContext().isActive() ? association.getIdentity() : null;
        return caller == null || (caller.isAnonymous() && caller.getRoles().isEmpty()) ? null : caller;
    }

    /** The name, and the claims or else the fields. */
    List<@Nullable Object> describe(@Nullable Principal principal) {
        Map<String, String> all = claims == null || principal == null ? null : claims.of(principal);
        if (all != null) {
            all.keySet().removeAll(CLAIMS_OF_ONE_TOKEN);
        }
        boolean isOwn = principal != null
                && !CallerState.isFramework(principal.getClass())
                && !Types.isJdk(principal.getClass());
        return Arrays.asList(
                principal == null ? null : principal.getName(),
                all == null && isOwn ? CanonicalKeys.fields(requireNonNull(principal)) : all);
    }

    private final class Identity implements Input {
        @Override
        public String name() {
            return "the identity";
        }

        @Override
        public @Nullable Object read() {
            return caller();
        }

        @Override
        public Object keyOf(Object value) {
            SecurityIdentity caller = (SecurityIdentity) value;
            return CallerState.keyOf(Arrays.asList(
                    describe(caller.getPrincipal()),
                    Set.copyOf(caller.getRoles()),
                    CallerState.isFramework(caller.getClass()) ? null : CanonicalKeys.fields(caller)));
        }

        /** The worker gets no credentials, and nothing that would keep the caller's request in memory. */
        @Override
        public @Nullable Supplier<Runnable> handOver(Object value) {
            SecurityIdentity caller = (SecurityIdentity) value;
            if (!CallerState.isFramework(caller.getClass())) {
                return null;
            }
            SecurityIdentity bare = io.quarkus.security.runtime.QuarkusSecurityIdentity.builder()
                    .setPrincipal(caller.getPrincipal())
                    .addRoles(caller.getRoles())
                    .setAnonymous(caller.isAnonymous())
                    .build();
            return () -> {
                association.setIdentity(bare);
                return () -> {};
            };
        }
    }

    private final class Credentials implements Input {
        @Override
        public String name() {
            return "the caller's token";
        }

        @Override
        public @Nullable Object read() {
            SecurityIdentity caller = caller();
            return caller == null
                    ? null
                    : Arrays.asList(
                            caller.getPrincipal().getName(),
                            claims == null ? null : claims.of(caller.getPrincipal()),
                            caller.getCredentials().stream()
                                    .map(each -> each instanceof io.quarkus.security.credential.TokenCredential token
                                            ? token.getToken()
                                            : each)
                                    .collect(Collectors.toSet()));
        }
    }

    private record Attribute(SecurityInputs security, String key) implements Input {
        @Override
        public String name() {
            return "the identity's attribute " + key;
        }

        @Override
        public @Nullable Object read() {
            SecurityIdentity caller =
                    Arc.container().requestContext().isActive() ? security.association.getIdentity() : null;
            return caller == null ? null : caller.getAttribute(key);
        }
    }

    /** For the methods of {@code SecurityIdentity} and of tokens. The object may have reached the fill through no bean. */
    public static void identity(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill == null) {
            return;
        }
        SecurityInputs security = Arc.container().instance(SecurityInputs.class).get();
        fill.saw(security.identity);
        if (method.equals("getAttribute") && argument instanceof String key) {
            fill.saw(new Attribute(security, key));
        } else if (method.matches("getAttributes|getPermissions|checkPermission.*")) {
            fill.refuse(Uncached.INPUT, "SecurityIdentity." + method);
        } else if (method.matches(
                        "getCredentials?|getRawToken|getExpirationTime|getIssuedAtTime|getTokenID|getClaimNames")
                || (argument != null && CLAIMS_OF_ONE_TOKEN.contains(argument.toString()))) {
            fill.saw(security.credentials);
        }
    }
}
