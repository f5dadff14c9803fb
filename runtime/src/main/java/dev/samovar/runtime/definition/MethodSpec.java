package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import dev.samovar.KeyState;
import dev.samovar.runtime.support.Text;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A method or function that is cached by its arguments. {@link Cached} explains each option. */
public record MethodSpec(CommonOptions common, FillSignature fill, KeyOptions key, RunsOn runsOn, boolean isSecured)
        implements CacheSpec {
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
        return false;
    }

    @Override
    public boolean runsInCaller() {
        return runsOn == RunsOn.CALLER;
    }

    @Override
    public String watched() {
        return "|||none|none|"
                + Text.sorted(alsoOn().stream().map(Class::getName).toList());
    }
}
