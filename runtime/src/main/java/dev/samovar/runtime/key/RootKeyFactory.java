package dev.samovar.runtime.key;

import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.WarmerSpec;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A warmer's keys: the root's id or lookup key, and the remaining arguments as a variant. */
final class RootKeyFactory extends KeyFactory {
    private final WarmerSpec spec;
    private final CanonicalKeys keys;

    RootKeyFactory(WarmerSpec spec, TenantSource tenants, CanonicalKeys keys) {
        super(spec, tenants);
        this.spec = spec;
        this.keys = keys;
    }

    @Override
    @Nullable
    Class<?> ownKeyClass() {
        return RootKeyConverter.exactClass(spec);
    }

    @Override
    public FillRequest forKey(
            @Nullable String tenant, @Nullable Object key, @Nullable Variant variant, @Nullable Object bean) {
        return new FillRequest(new EntryKey(tenant, null, RootKeyConverter.of(spec, key), variant), null);
    }

    @Override
    public FillRequest forCall(Object bean, List<@Nullable Object> arguments, FillFunction proceed) {
        Variant variant = arguments.size() == 1 ? null : variant(arguments.subList(1, arguments.size()));
        Object root = RootKeyConverter.of(spec, arguments.get(0));
        return new FillRequest(new EntryKey(tenant(), null, root, variant), null);
    }

    @Override
    public Variant variant(List<@Nullable Object> arguments) {
        List<Type> types = spec.variantTypes();
        if (types.isEmpty() || arguments.size() != types.size()) {
            throw wrongVariant(arguments);
        }
        List<@Nullable Object> converted = new ArrayList<>();
        for (int i = 0; i < types.size(); i++) {
            converted.add(converted(arguments.get(i), types.get(i)));
        }
        String text = keys.text(converted);
        return new Variant(text, Collections.unmodifiableList(converted), () -> hasText(converted, text));
    }

    /** A method's arguments have their declared types, and need no conversion. */
    @Override
    public EntryKey keyOf(@Nullable Object[] arguments) {
        List<@Nullable Object> rest = Arrays.asList(Arrays.copyOfRange(arguments, 1, arguments.length));
        return new EntryKey(
                null,
                null,
                RootKeyConverter.of(spec, arguments[0]),
                rest.isEmpty() ? null : new Variant(keys.text(rest), rest));
    }

    private boolean hasText(List<@Nullable Object> arguments, String text) {
        try {
            return keys.text(arguments).equals(text);
        } catch (RuntimeException changedIntoNoKey) {
            return false;
        }
    }
}
