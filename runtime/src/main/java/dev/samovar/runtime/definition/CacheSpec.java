package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cached;
import dev.samovar.Change;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import dev.samovar.SamovarException;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One immutable definition, from annotations or from the builder. {@link KeepWarm} and {@link Cached} explain each option.
 *
 * @param warm null unless commits refill its values
 * @param runsInCaller whether the user has said that only a caller can run the fill
 * @param isSecured whether the method has a security annotation
 * @param isEndpoint whether its values are the finished responses of a REST method
 */
public record CacheSpec(
        CommonOptions common,
        FillSignature fill,
        KeyOptions key,
        @Nullable Warm warm,
        boolean runsInCaller,
        boolean isSecured,
        boolean isEndpoint) {
    /** What {@link KeepWarm} adds. */
    public record Warm(
            boolean learns,
            boolean live,
            List<String> ignore,
            @Nullable Root root) {}

    /** The entity that a warmer's first argument names. */
    public record Root(
            Class<?> entity,
            String lookupKey,
            List<String> deps,
            @Nullable Function<Change, ? extends @Nullable Collection<?>> alsoOnKeys,
            @Nullable Predicate<Object> filter,
            boolean onlyCached) {}

    /**
     * What a call's key is made of.
     *
     * @param keyOf gives what stands in for the arguments; null if they all count as they are
     * @param stateOf gives a bean's {@link KeyState}; null if it declares none
     * @param bean gives the bean of the present scope; null if no bean's state counts
     */
    public record KeyOptions(
            @Nullable Function<List<@Nullable Object>, @Nullable Object> keyOf,
            @Nullable Function<Object, @Nullable Object> stateOf,
            @Nullable Supplier<Object> bean,
            boolean perCaller) {
        public static final KeyOptions ARGUMENTS_ONLY = new KeyOptions(null, null, null, false);
    }

    /** Whether commits refill its values, as opposed to their expiring by time. */
    public boolean isKeptWarm() {
        return warm != null;
    }

    /** Whether what its fills read becomes a dependency. */
    public boolean learns() {
        return warm != null && warm.learns;
    }

    public boolean isLive() {
        return warm != null && warm.live;
    }

    public @Nullable Root root() {
        return warm == null ? null : warm.root;
    }

    public List<String> ignore() {
        return warm == null ? List.of() : warm.ignore;
    }

    /** Whether a root's key alone makes a call, so that roots can be built before anyone has read them. */
    public boolean isCalledByRoot() {
        return root() != null && !isEndpoint && !runsInCaller && parameters().size() == 1;
    }

    /** Whether any commit can mark its values. */
    public boolean dependsOnEntities() {
        return isKeptWarm() || !alsoOn().isEmpty();
    }

    /** The types of the arguments that a warmer's fill takes after its root's key. */
    public List<Type> variantTypes() {
        return root() == null || isEndpoint || parameters().isEmpty()
                ? List.of()
                : parameters().subList(1, parameters().size());
    }

    public String name() {
        return common.name();
    }

    public String declaredName() {
        return common.declaredName();
    }

    public String origin() {
        return common.origin();
    }

    public boolean isFromBuilder() {
        return common.beanId().isEmpty();
    }

    public List<Class<?>> alsoOn() {
        return common.alsoOn();
    }

    public String queue() {
        return !common.queue().isEmpty() ? common.queue() : isKeptWarm() ? "default" : "cached";
    }

    public FreshnessOptions freshness() {
        return common.freshness();
    }

    public RefreshOptions refresh() {
        return common.refresh();
    }

    public List<Type> parameters() {
        return fill.parameters();
    }

    public Type valueType() {
        return fill.valueType();
    }

    public FillShape shape() {
        return fill.shape();
    }

    public FillFunction function() {
        return requireNonNull(fill.function());
    }

    public boolean isAsync() {
        return shape() == FillShape.UNI || shape() == FillShape.STAGE;
    }

    /** The class of the first parameter. */
    public Class<?> keyType() {
        return Types.boxed(Types.raw(parameters().get(0)));
    }

    /** Puts the definition's name and origin before a sentence. */
    public String message(String sentence) {
        return (isKeptWarm() ? "Warmer" : "Cache") + " \"" + Text.forLog(name()) + "\" (" + origin() + "): " + sentence;
    }

    /** Names a key in a message. Only a number is shown, since any other argument may be a password or a token. */
    public String describe(EntryKey key) {
        return isEndpoint() ? "a response" : key.subject() instanceof Number id ? "key " + id : "a key";
    }

    public SamovarException fault(String sentence) {
        return new SamovarException(message(sentence));
    }
}
