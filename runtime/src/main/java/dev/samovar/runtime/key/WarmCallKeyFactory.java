package dev.samovar.runtime.key;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a warmer that is keyed by whole calls. Each call is a variant that holds its arguments, so that a commit can repeat it.
 *
 * <p>At first each call has a slot of its own, which only a whole-warmer mark reaches. Once {@code page(category, number)} is seen to
 * find its rows by {@code category}, all pages of one category share a slot, and a commit marks just that.
 */
final class WarmCallKeyFactory extends KeyFactory {
    private final MethodSpec spec;
    private final MethodSpec.KeyOptions options;
    private final CanonicalKeys keys;
    private final Supplier<Caller> caller;
    private volatile int slotArgument = -1;

    WarmCallKeyFactory(MethodSpec spec, TenantSource tenants, CanonicalKeys keys, Supplier<Caller> caller) {
        super(spec, tenants);
        this.spec = spec;
        this.options = spec.key();
        this.keys = keys;
        this.caller = caller;
    }

    @Override
    @Nullable
    Class<?> ownKeyClass() {
        return null;
    }

    @Override
    public FillRequest forKey(
            @Nullable String tenant, @Nullable Object key, @Nullable Variant variant, @Nullable Object bean) {
        WarmerSpec root = spec.root();
        if (root != null && spec.parameters().size() > 1 && !(key instanceof List)) {
            return new FillRequest(EntryKey.root(tenant, RootKeyConverter.of(root, key)), null);
        }
        return request(tenant, bean != null ? bean : defaultBean(), arguments(key), spec.function());
    }

    @Override
    public FillRequest forCall(Object bean, List<@Nullable Object> arguments, FillFunction proceed) {
        return request(
                tenant(), bean, arguments, spec.runsOn() == MethodSpec.RunsOn.NEW_BEAN ? spec.function() : proceed);
    }

    @Override
    public EntryKey keyOf(@Nullable Object[] arguments) {
        List<@Nullable Object> all = Arrays.asList(arguments);
        Variant call = new Variant(keys.text(all), all);
        return new EntryKey(null, null, subject(call), call);
    }

    private @Nullable Object defaultBean() {
        return options.bean() == null ? null : options.bean().get();
    }

    private FillRequest request(
            @Nullable String tenant, @Nullable Object bean, List<@Nullable Object> arguments, FillFunction function) {
        Object who = options.perCaller()
                ? Arrays.asList(caller.get().name(), Set.copyOf(caller.get().roles()))
                : null;
        Variant call = new Variant(text(bean, who, arguments), arguments);
        return new FillRequest(
                new EntryKey(tenant, null, subject(call), call),
                new MethodCall(function, arguments, now -> matches(call, () -> text(bean, who, now))));
    }

    private String text(@Nullable Object bean, @Nullable Object who, List<@Nullable Object> arguments) {
        Object state = options.stateOf() == null || bean == null
                ? null
                : options.stateOf().apply(bean);
        Object given = options.keyOf() == null ? arguments : options.keyOf().apply(arguments);
        return keys.text(options.stateOf() == null && who == null ? given : Arrays.asList(state, who, given));
    }

    /** The user's code may give another key, or fail, where the fill runs. */
    private static boolean matches(Variant call, Supplier<String> now) {
        try {
            return now.get().equals(call.text());
        } catch (RuntimeException noKey) {
            return false;
        }
    }

    private Object subject(Variant call) {
        WarmerSpec root = spec.root();
        int position = root != null ? 0 : slotArgument;
        Object value = position < 0 || position >= call.arguments().size()
                ? null
                : call.arguments().get(position);
        if (value == null) {
            return new CanonicalKeys.Canonical(call.text());
        }
        return root != null ? RootKeyConverter.of(root, value) : slotOf(value);
    }

    /** A column and an argument may hold the same number in different classes. */
    @Override
    public Object slotOf(Object value) {
        if (!(value instanceof Number)) {
            return new CanonicalKeys.Canonical(keys.text(value));
        }
        Object whole = RootKeyConverter.convert(value, Long.class);
        return new CanonicalKeys.Canonical(
                whole != null ? whole.toString() : keys.text(RootKeyConverter.convert(value, BigDecimal.class)));
    }

    @Override
    public boolean excludesCaller() {
        return options.perCaller() && caller.get().name() == null;
    }

    @Override
    public @Nullable MethodCall callFor(EntryKey key) {
        Variant call = key.variant();
        return call == null || spec.runsInCaller()
                ? null
                : new MethodCall(
                        spec.function(), call.arguments(), now -> matches(call, () -> text(defaultBean(), null, now)));
    }

    @Override
    public List<Integer> slotCandidates() {
        return requireNonNull(spec.warm()).keyed().stream()
                .filter(i -> MethodSpec.canNameRows(spec.parameters().get(i)))
                .toList();
    }

    @Override
    public void slotByArgument(int position) {
        slotArgument = position;
    }

    @Override
    public EntryKey current(EntryKey key) {
        Variant call = key.variant();
        return call == null ? key : new EntryKey(key.tenant(), null, subject(call), call);
    }

    @Override
    public boolean hasGroups() {
        return options.stateOf() != null;
    }
}
