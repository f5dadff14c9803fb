package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A method or function that is cached by its arguments. {@link Cached} explains each option.
 *
 * @param warm null unless commits refill its values
 */
public record MethodSpec(
        CommonOptions common,
        FillSignature fill,
        KeyOptions key,
        RunsOn runsOn,
        boolean isSecured,
        @Nullable Warm warm) implements CacheSpec {
    /**
     * What {@link KeepWarm} adds.
     *
     * @param root null unless the first argument is the key of a root entity
     * @param keyed the positions of the arguments that are in the key as they are
     * @param endpoint null unless it is an endpoint. Its fill's arguments are then the REST method's at these positions, and a {@link RequestCopy}.
     */
    public record Warm(
            boolean learns,
            List<String> ignore,
            @Nullable WarmerSpec root,
            List<Integer> keyed,
            @Nullable List<Integer> endpoint) {}

    /** Whether an argument of this type can be the very value that a query finds rows by. */
    public static boolean canNameRows(Type type) {
        Class<?> raw = Types.boxed(Types.raw(type));
        return raw.isEnum()
                || Set.of(
                                Long.class,
                                Integer.class,
                                Short.class,
                                Byte.class,
                                BigInteger.class,
                                BigDecimal.class,
                                String.class,
                                UUID.class,
                                LocalDate.class)
                        .contains(raw);
    }

    /** Which instance of the bean a fill runs on, and on which thread. */
    public enum RunsOn {
        /** The instance that was called, on a worker. */
        SAME_BEAN,
        /** An instance that is made for the fill, on a worker, because the caller's may be gone by then. */
        NEW_BEAN,
        /** The instance that was called, on the caller's thread. */
        CALLER
    }

    /**
     * What a call's key is made of.
     *
     * @param keyOf gives what stands in for the arguments; null if they all count as they are
     * @param stateOf gives a bean's {@link KeyState}; null if it declares none
     * @param bean gives the bean whose state counts when a handle names none
     */
    public record KeyOptions(
            @Nullable Function<List<@Nullable Object>, @Nullable Object> keyOf,
            @Nullable Function<Object, @Nullable Object> stateOf,
            @Nullable Supplier<Object> bean,
            boolean perCaller) {
        public static final KeyOptions ARGUMENTS_ONLY = new KeyOptions(null, null, null, false);
    }

    @Override
    public boolean isKeptWarm() {
        return warm != null;
    }

    @Override
    public boolean learns() {
        return warm != null && warm.learns;
    }

    @Override
    public @Nullable WarmerSpec root() {
        return warm == null ? null : warm.root;
    }

    @Override
    public List<String> ignore() {
        return warm == null ? List.of() : warm.ignore;
    }

    @Override
    public boolean guardsCaller() {
        return warm != null;
    }

    @Override
    public boolean hasVariants() {
        return warm != null;
    }

    @Override
    public boolean isEndpoint() {
        return warm != null && warm.endpoint != null;
    }

    @Override
    public boolean isPerCaller() {
        return key.perCaller;
    }

    @Override
    public boolean runsInCaller() {
        return runsOn == RunsOn.CALLER;
    }

    @Override
    public String watched() {
        if (warm != null) {
            return warm.root != null
                    ? warm.root.watched()
                    : "|warm||none|" + Text.sorted(warm.ignore) + "|"
                            + Text.sorted(alsoOn().stream().map(Class::getName).toList());
        }
        return "|||none|none|"
                + Text.sorted(alsoOn().stream().map(Class::getName).toList());
    }
}
