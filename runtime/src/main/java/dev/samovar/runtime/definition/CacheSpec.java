package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One immutable definition, from annotations or from the builder. */
public sealed interface CacheSpec permits WarmerSpec, MethodSpec {
    CommonOptions common();

    FillSignature fill();

    /** Whether commits refill its values, as opposed to their expiring by time. */
    boolean isKeptWarm();

    /** Whether what its fills read becomes a dependency. */
    boolean learns();

    /** The root entity and its paths, or null if there is none. */
    @Nullable
    WarmerSpec root();

    /** The attribute paths whose changes mark nothing. */
    List<String> ignore();

    /** Whether a fill that reads its caller's identity or request fails. Otherwise it finds nobody there. */
    boolean guardsCaller();

    /** Whether several entries can share one slot. */
    boolean hasVariants();

    /** Whether its values are the finished responses of a REST method. */
    default boolean isEndpoint() {
        return false;
    }

    /** Whether its keys include the caller. */
    default boolean isPerCaller() {
        return false;
    }

    /** Whether any commit can mark its values. */
    default boolean dependsOnEntities() {
        return isKeptWarm() || !alsoOn().isEmpty();
    }

    /** Whether only a caller can run the fill, because the fill needs that caller's bean or identity. */
    default boolean runsInCaller() {
        return false;
    }

    /** Whether the method has a security annotation. */
    default boolean isSecured() {
        return false;
    }

    /** The types of the arguments that a warmer's fill takes after its key. */
    default List<Type> variantTypes() {
        return List.of();
    }

    /** All that the declaration says about which commits mark its values. Stored entries carry a digest of this text. */
    String watched();

    default String name() {
        return common().name();
    }

    default String declaredName() {
        return common().declaredName();
    }

    default String origin() {
        return common().origin();
    }

    default List<Class<?>> alsoOn() {
        return common().alsoOn();
    }

    default String queue() {
        return !common().queue().isEmpty() ? common().queue() : isKeptWarm() ? "default" : "cached";
    }

    default String version() {
        return common().version();
    }

    default boolean readYourWrites() {
        return common().readYourWrites();
    }

    default FreshnessOptions freshness() {
        return common().freshness();
    }

    default RefreshOptions refresh() {
        return common().refresh();
    }

    default List<Type> parameters() {
        return fill().parameters();
    }

    default Type valueType() {
        return fill().valueType();
    }

    default FillShape shape() {
        return fill().shape();
    }

    default FillFunction function() {
        return requireNonNull(fill().function());
    }

    default boolean isAsync() {
        return shape() == FillShape.UNI || shape() == FillShape.STAGE;
    }

    /** The class of the first parameter. */
    default Class<?> keyType() {
        return Types.boxed(Types.raw(parameters().get(0)));
    }

    /** Puts the definition's name and origin before a sentence. */
    default String message(String sentence) {
        return (isKeptWarm() ? "Warmer" : "Cache") + " \"" + Text.forLog(name()) + "\" (" + origin() + "): " + sentence;
    }

    default SamovarException fault(String sentence) {
        return new SamovarException(message(sentence));
    }
}
