package dev.samovar.runtime.key;

import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.MethodSpec;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A cached method's keys: its arguments by value, with its bean's state and its caller where those count. */
final class CallKeyFactory extends KeyFactory {
    private static final Logger LOG = Logger.getLogger(CallKeyFactory.class);
    private static final Set<Class<?>> OWN_KEY_CLASSES = Set.of(Long.class, Integer.class, String.class, UUID.class);

    private final MethodSpec spec;
    private final MethodSpec.KeyOptions options;
    private final CanonicalKeys keys;
    private final Supplier<@Nullable String> principal;
    private final AtomicBoolean warnedOfKey = new AtomicBoolean();

    CallKeyFactory(MethodSpec spec, TenantSource tenants, CanonicalKeys keys, Supplier<@Nullable String> principal) {
        super(spec, tenants);
        this.spec = spec;
        this.options = spec.key();
        this.keys = keys;
        this.principal = principal;
    }

    @Override
    @Nullable
    Class<?> ownKeyClass() {
        return options.equals(MethodSpec.KeyOptions.ARGUMENTS_ONLY)
                        && !spec.isSecured()
                        && OWN_KEY_CLASSES.contains(spec.keyType())
                ? spec.keyType()
                : null;
    }

    @Override
    public FillRequest forKey(
            @Nullable String tenant, @Nullable Object key, @Nullable Variant variant, @Nullable Object bean) {
        return request(
                tenant,
                bean != null || options.bean() == null ? bean : options.bean().get(),
                arguments(key),
                spec.function());
    }

    @Override
    public FillRequest forCall(Object bean, List<@Nullable Object> arguments, FillFunction proceed) {
        return request(
                tenant(), bean, arguments, spec.runsOn() == MethodSpec.RunsOn.NEW_BEAN ? spec.function() : proceed);
    }

    @Override
    public EntryKey keyOf(@Nullable Object[] arguments) {
        return EntryKey.root(null, keys.of(arguments.length == 1 ? arguments[0] : Arrays.asList(arguments)));
    }

    @Override
    public boolean hasGroups() {
        return options.stateOf() != null;
    }

    @Override
    public @Nullable Object group(@Nullable Object bean) {
        return options.stateOf() == null || bean == null
                ? null
                : keys.of(options.stateOf().apply(bean));
    }

    private FillRequest request(
            @Nullable String tenant, @Nullable Object bean, List<@Nullable Object> arguments, FillFunction function) {
        Object group = group(bean);
        Object subject = subject(arguments);
        return new FillRequest(
                new EntryKey(
                        tenant,
                        group,
                        options.perCaller() ? keys.of(Arrays.asList(principal.get(), subject)) : subject,
                        null),
                new MethodCall(
                        function,
                        arguments,
                        now -> holds(() -> subject(now).equals(subject) && Objects.equals(group(bean), group))));
    }

    /** The user's code may give another key, or fail, where the fill runs. */
    private boolean holds(BooleanSupplier sameKey) {
        RuntimeException failure = null;
        try {
            if (sameKey.getAsBoolean()) {
                return true;
            }
        } catch (RuntimeException e) {
            failure = e;
        }
        if ((options.keyOf() != null || options.stateOf() != null) && !warnedOfKey.getAndSet(true)) {
            LOG.warn(
                    spec.message(
                            "a call's key was not the same where its fill ran, so that value isn't stored."
                                    + " If a keyGenerator or @KeyState method reads the request, pass what it reads as an argument, or set perCaller."),
                    failure);
        }
        return false;
    }

    private Object subject(List<@Nullable Object> arguments) {
        return keys.of(
                options.keyOf() != null
                        ? options.keyOf().apply(arguments)
                        : arguments.size() == 1 ? arguments.get(0) : arguments);
    }
}
