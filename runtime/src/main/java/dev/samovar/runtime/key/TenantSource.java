package dev.samovar.runtime.key;

import org.jspecify.annotations.Nullable;

/** Tells which tenant's entries a caller uses. */
public interface TenantSource {
    boolean hasTenants();

    /** Returns null if there are no tenants, or if a cached method is called without one. */
    @Nullable
    String tenant();
}
