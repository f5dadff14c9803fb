package dev.samovar.runtime.key;

import java.security.Principal;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Who is calling. It is a bean where Quarkus Security is present. */
public interface Caller {
    /** Null for an anonymous caller, and outside a request. */
    @Nullable
    String name();

    /** Null for an anonymous caller. */
    @Nullable
    Principal principal();

    Set<String> roles();
}
