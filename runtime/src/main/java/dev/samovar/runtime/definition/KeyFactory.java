package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Turns what callers pass into the keys of one definition. */
public final class KeyFactory {
    private static final Logger LOG = Logger.getLogger(KeyFactory.class);
    private static final Set<Class<?>> OWN_KEY_CLASSES = Set.of(Long.class, Integer.class, String.class, UUID.class);
    private static final int SUSPICIOUSLY_LONG = 8192;

    private final CacheSpec spec;
    private final CacheSpec.KeyOptions options;
    private final CanonicalKeys keys;
    private final Function<Object, @Nullable Object> stateOf;
    private final AtomicBoolean warnedOfLength = new AtomicBoolean();

    /** @param fieldsOf gives the state of a short-lived bean that declares none, or null if it has none */
    public KeyFactory(
            CacheSpec spec,
            CanonicalKeys.Entities entities,
            RecentTexts recent,
            Function<Object, @Nullable Object> fieldsOf) {
        this.spec = spec;
        this.options = spec.key();
        this.keys = new CanonicalKeys(entities, recent, this::digested);
        Function<Object, @Nullable Object> declared = options.stateOf();
        this.stateOf = declared == null ? fieldsOf : bean -> keys.of(declared.apply(bean));
    }

    private void digested(int length) {
        if (length > SUSPICIOUSLY_LONG && !warnedOfLength.getAndSet(true)) {
            LOG.warn(
                    spec.message(
                            "a key is " + length
                                    + " characters long, and is digested on every call. Leave large arguments out with @KeyIgnore, or name a keyGenerator."));
        }
    }

    public CanonicalKeys canonical() {
        return keys;
    }

    /** The class of an only argument that is its own key, which lets a hit allocate nothing. Null if there is none. */
    public @Nullable Class<?> plainKeyClass() {
        return options.keyOf() == null
                        && options.bean() == null
                        && spec.parameters().size() == 1
                        && OWN_KEY_CLASSES.contains(spec.keyType())
                ? spec.keyType()
                : null;
    }

    /**
     * A call's key, without its inputs.
     *
     * @param bean the one that was called, or null for that of the present scope
     * @throws NoKeyException if the arguments can't be a key
     */
    public EntryKey keyOf(@Nullable String tenant, @Nullable Object bean, List<@Nullable Object> arguments) {
        Object given = options.keyOf() != null
                ? options.keyOf().apply(arguments)
                : spec.root() == null && arguments.size() == 1 ? arguments.get(0) : arguments;
        if (spec.root() == null) {
            return new EntryKey(tenant, group(bean), keys.of(given), null, List.of());
        }
        List<?> parts = (List<?>) requireNonNull(given);
        if (parts.get(0) == null) {
            throw new NoKeyException("the root's key is null");
        }
        return new EntryKey(
                tenant,
                group(bean),
                RootKeyConverter.of(spec, parts.get(0)),
                parts.size() == 1 ? null : keys.text(parts.subList(1, parts.size())),
                List.of());
    }

    /** Null if no bean's state counts. */
    public @Nullable Object group(@Nullable Object bean) {
        Supplier<Object> current = options.bean();
        return current == null ? null : stateOf.apply(bean != null ? bean : current.get());
    }

    /** The arguments of a key that is nothing but its one argument, or else null. */
    public @Nullable List<@Nullable Object> argumentsOf(EntryKey key) {
        boolean isArgument = options.keyOf() == null
                && spec.parameters().size() == 1
                && !(key.subject() instanceof CanonicalKeys.Canonical);
        return isArgument ? List.of(key.subject()) : null;
    }

    /**
     * A method's arguments, from what a handle was given. With a root, a key alone gives just that.
     *
     * @param variant null if the handle has none
     */
    public List<@Nullable Object> arguments(@Nullable Object key, @Nullable List<@Nullable Object> variant) {
        int count = spec.parameters().size();
        if (spec.root() != null && !(key instanceof List && count > 1)) {
            List<@Nullable Object> arguments = new ArrayList<>(List.of(RootKeyConverter.of(spec, key)));
            arguments.addAll(variant == null ? List.of() : variant);
            return arguments;
        }
        List<?> given = count == 1 ? Collections.singletonList(key) : key instanceof List<?> list ? list : null;
        if (given == null || given.size() != count) {
            throw spec.fault("its key is a List of its " + count + " arguments, and not \"" + Text.forLog(key) + "\".");
        }
        return converted(given, spec.parameters());
    }

    public List<@Nullable Object> variant(List<?> arguments) {
        if (spec.variantTypes().isEmpty()
                || arguments.size() != spec.variantTypes().size()) {
            throw spec.fault("its fill takes " + spec.variantTypes().size() + " variant arguments, and was given "
                    + arguments.size() + ".");
        }
        return converted(arguments, spec.variantTypes());
    }

    private List<@Nullable Object> converted(List<?> arguments, List<Type> types) {
        return IntStream.range(0, types.size())
                .<@Nullable Object>mapToObj(i -> converted(arguments.get(i), types.get(i)))
                .toList();
    }

    private @Nullable Object converted(@Nullable Object argument, Type type) {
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
