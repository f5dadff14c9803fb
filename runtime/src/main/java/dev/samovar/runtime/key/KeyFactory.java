package dev.samovar.runtime.key;

import dev.samovar.KeyState;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns what callers pass into the keys of one definition. */
public abstract class KeyFactory {
    private final CacheSpec spec;
    private final TenantSource tenants;

    KeyFactory(CacheSpec spec, TenantSource tenants) {
        this.spec = spec;
        this.tenants = tenants;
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

    /** Whether a call's key depends on no tenant, bean, caller or function of the user's. */
    public final boolean needsOnlyArguments() {
        return !tenants.hasTenants()
                && (!(spec instanceof MethodSpec method)
                        || (method.key().keyOf() == null
                                && method.key().stateOf() == null
                                && !method.key().perCaller()));
    }

    /** The key alone, for a look-up that keeps nothing of it. Call it only if {@link #needsOnlyArguments}. */
    public abstract EntryKey keyOf(@Nullable Object[] arguments);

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

    /** Whether the present caller has no entries, and so bypasses the cache. */
    public boolean excludesCaller() {
        return false;
    }

    /** Returns the call that fills a key with no caller's help, or null if the key gives none or needs none. */
    public @Nullable MethodCall callFor(EntryKey key) {
        return null;
    }

    /** The positions of the arguments that {@link #slotByArgument} can take. */
    public List<Integer> slotCandidates() {
        return List.of();
    }

    /** From now on, calls that agree in this argument share a slot, so that one mark reaches them all. With -1 none do. */
    public void slotByArgument(int position) {}

    /** The subject of the slot for a value of that argument. */
    public Object slotOf(Object value) {
        return value;
    }

    /** Returns the key that the same call would have now. */
    public EntryKey current(EntryKey key) {
        return key;
    }

    /** A method's arguments, from a handle's key. */
    final List<@Nullable Object> arguments(@Nullable Object key) {
        int count = spec.parameters().size();
        List<?> given = count == 1 ? Collections.singletonList(key) : key instanceof List<?> list ? list : null;
        if (given == null || given.size() != count) {
            throw spec.fault("its key is a List of its " + count + " arguments, and not \"" + Text.forLog(key) + "\".");
        }
        return IntStream.range(0, count)
                .<@Nullable Object>mapToObj(
                        i -> converted(given.get(i), spec.parameters().get(i)))
                .toList();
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
