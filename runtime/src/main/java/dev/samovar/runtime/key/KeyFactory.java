package dev.samovar.runtime.key;

import dev.samovar.KeyState;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns what callers pass into the keys of one definition. */
public abstract sealed class KeyFactory permits RootKeyFactory, CallKeyFactory {
    private final CacheSpec spec;
    private final TenantSource tenants;

    KeyFactory(CacheSpec spec, TenantSource tenants) {
        this.spec = spec;
        this.tenants = tenants;
    }

    /** @param principal gives the caller's name, for a definition that is per caller */
    public static KeyFactory of(
            CacheSpec spec, TenantSource tenants, CanonicalKeys keys, Supplier<@Nullable String> principal) {
        return spec instanceof WarmerSpec warmer
                ? new RootKeyFactory(warmer, tenants, keys)
                : new CallKeyFactory((MethodSpec) spec, tenants, keys, principal);
    }

    /** The class of arguments that are a whole key as they come, which lets a hit allocate nothing. Null if there is none. */
    public final @Nullable Class<?> plainKeyClass() {
        return tenants.hasTenants() || spec.parameters().size() != 1 ? null : ownKeyClass();
    }

    abstract @Nullable Class<?> ownKeyClass();

    public final @Nullable String tenant() {
        return tenants.tenant();
    }

    /** For a key that was passed to a {@link Warmer}, which may be that of one variant or one bean. */
    public abstract FillRequest forKey(
            @Nullable String tenant, @Nullable Object key, @Nullable Variant variant, @Nullable Object bean);

    /** For a call of the annotated method. {@code proceed} continues that very call. */
    public abstract FillRequest forCall(Object bean, List<@Nullable Object> arguments, FillFunction proceed);

    public Variant variant(List<@Nullable Object> arguments) {
        throw wrongVariant(arguments);
    }

    /** Whether beans declare a {@link KeyState}, so that each state has entries of its own. */
    public boolean hasGroups() {
        return false;
    }

    /** The key of a bean's declared state, or null if it declares none. */
    public @Nullable Object group(@Nullable Object bean) {
        return null;
    }

    final SamovarException wrongVariant(List<?> arguments) {
        return spec.fault("its fill takes " + spec.variantTypes().size() + " variant arguments, and was given "
                + arguments.size() + ".");
    }

    final @Nullable Object converted(@Nullable Object argument, Type type) {
        Class<?> wanted = Types.boxed(Types.raw(type));
        if (argument == null ? !Types.raw(type).isPrimitive() : wanted.isInstance(argument)) {
            return argument;
        }
        Object converted = argument == null ? null : RootKeyConverter.convert(argument, wanted);
        if (converted == null) {
            throw spec.fault("the argument \"" + Text.forLog(argument) + "\""
                    + (argument == null ? "" : " is a " + argument.getClass().getName() + ", which")
                    + " can't be converted to " + type.getTypeName() + ". Pass one of that type.");
        }
        return converted;
    }
}
