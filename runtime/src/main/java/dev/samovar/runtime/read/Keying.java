package dev.samovar.runtime.read;

import dev.samovar.runtime.definition.Body;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.definition.Variant;
import dev.samovar.runtime.fill.Call;
import dev.samovar.runtime.fill.Host;
import dev.samovar.runtime.fill.Warming;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** From what callers pass to the keys of one definition. */
public final class Keying {
    private static final Logger LOG = Logger.getLogger(Keying.class);

    private final AtomicBoolean warnedOfKey = new AtomicBoolean();
    private final Spec spec;
    private final Host host;
    private final ValueKeys keys;
    private final Supplier<@Nullable String> principal;

    public Keying(Spec spec, Host host, ValueKeys keys, Supplier<@Nullable String> principal) {
        this.spec = spec;
        this.host = host;
        this.keys = keys;
        this.principal = principal;
    }

    /** Whether a key of the right class, or a small single argument, is the whole key. */
    boolean isPlain() {
        return !host.hasTenants()
                && spec.parameters.size() == 1
                && spec.keyOf == null
                && spec.stateOf == null
                && !spec.perCaller
                && RootKeys.exactClass(spec) != null;
    }

    @Nullable
    String tenant() {
        return host.tenant();
    }

    Variant variant(List<@Nullable Object> arguments) {
        List<Type> types = spec.variantTypes();
        if (types.isEmpty() || arguments.size() != types.size()) {
            throw spec.fault(
                    "its fill takes " + types.size() + " variant arguments, and was given " + arguments.size() + ".");
        }
        List<@Nullable Object> converted = new ArrayList<>();
        for (int i = 0; i < types.size(); i++) {
            converted.add(converted(arguments.get(i), types.get(i)));
        }
        String text = keys.text(converted);
        return new Variant(
                text,
                Collections.unmodifiableList(converted),
                () -> holds(() -> keys.text(converted).equals(text)));
    }

    private @Nullable Object converted(@Nullable Object argument, Type type) {
        Class<?> wanted = Types.boxed(Types.raw(type));
        if (argument == null ? !Types.raw(type).isPrimitive() : wanted.isInstance(argument)) {
            return argument;
        }
        Object converted = argument == null ? null : RootKeys.convert(argument, wanted);
        if (converted == null) {
            throw spec.fault("the argument \"" + Text.forLog(argument) + "\""
                    + (argument == null ? "" : " is a " + argument.getClass().getName() + ", which")
                    + " can't be converted to " + type.getTypeName() + ". Pass one of that type.");
        }
        return converted;
    }

    /** A cached method's arguments, from a handle's key. */
    List<@Nullable Object> arguments(@Nullable Object key) {
        int count = spec.parameters.size();
        List<?> given = count == 1 ? Collections.singletonList(key) : key instanceof List<?> list ? list : null;
        if (given == null || given.size() != count) {
            throw spec.fault("its key is a List of its " + count + " arguments, and not \"" + Text.forLog(key) + "\".");
        }
        return IntStream.range(0, count)
                .<@Nullable Object>mapToObj(i -> converted(given.get(i), spec.parameters.get(i)))
                .toList();
    }

    @Nullable
    Object group(@Nullable Object bean) {
        return spec.stateOf == null || bean == null ? null : keys.of(spec.stateOf.apply(bean));
    }

    /** One call of a cached method. With no bean, it is a call on the bean of the current scope. */
    Warming.Order order(@Nullable String tenant, @Nullable Object bean, List<@Nullable Object> arguments, Body body) {
        Object owner = bean != null || spec.bean == null ? bean : spec.bean.get();
        Object group = group(owner);
        Object subject = subject(arguments);
        return new Warming.Order(
                new EntryKey(
                        tenant,
                        group,
                        spec.perCaller ? keys.of(Arrays.asList(principal.get(), subject)) : subject,
                        null),
                new Call(
                        body,
                        arguments,
                        now -> holds(() -> subject(now).equals(subject) && Objects.equals(group(owner), group))));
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
        if ((spec.keyOf != null || spec.stateOf != null) && !warnedOfKey.getAndSet(true)) {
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
                spec.keyOf != null
                        ? spec.keyOf.apply(arguments)
                        : arguments.size() == 1 ? arguments.get(0) : arguments);
    }
}
