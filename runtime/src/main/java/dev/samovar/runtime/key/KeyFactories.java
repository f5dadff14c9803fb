package dev.samovar.runtime.key;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import java.util.function.Supplier;

/** Chooses the kind of keys that a definition has. */
public final class KeyFactories {
    private KeyFactories() {}

    /** @param caller is asked only for a definition that is per caller */
    public static KeyFactory of(CacheSpec spec, TenantSource tenants, CanonicalKeys keys, Supplier<Caller> caller) {
        if (spec instanceof WarmerSpec warmer) {
            return new RootKeyFactory(warmer, tenants, keys);
        }
        return spec.isKeptWarm()
                ? new WarmCallKeyFactory((MethodSpec) spec, tenants, keys, caller)
                : new CallKeyFactory(
                        (MethodSpec) spec, tenants, keys, () -> caller.get().name());
    }
}
