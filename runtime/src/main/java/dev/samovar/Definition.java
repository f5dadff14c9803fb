package dev.samovar;

import dev.samovar.runtime.definition.DefinitionBuilder;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.util.TypeLiteral;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Builds what the annotations declare, for {@link Samovar#fill}. With an {@link #entity} or {@link #learn} it is a
 * warmer, and otherwise a function cached by time. Each option has the meaning and the default of its namesake in {@link KeepWarm},
 * {@link Freshness} or {@link Refresh}.
 *
 * <p>Each method changes and returns this definition, so it is not thread-safe. Registering takes a copy.
 *
 * <pre>{@code
 * Warmer<String, String> quotes =
 *         samovar.fill(Definition.of("quote", String.class, String.class).freshFor("1m").fill(bank::quote));
 * }</pre>
 *
 * @param <K> the key's type
 * @param <V> the value's type
 */
public interface Definition<K, V> {
    /** Starts a definition. */
    static <K, V> Definition<K, V> of(String name, Class<K> keyType, Class<V> valueType) {
        return new DefinitionBuilder<>(name, keyType, valueType);
    }

    /** Starts a definition whose value has a generic type. */
    static <K, V> Definition<K, V> of(String name, Class<K> keyType, TypeLiteral<V> valueType) {
        return new DefinitionBuilder<>(name, keyType, valueType.getType());
    }

    /** Sets a plain fill. It may return null, which is cached like any value. */
    Definition<K, V> fill(Function<? super K, ? extends @Nullable V> fill);

    /** Sets an asynchronous fill. Its item may be null, but not the {@code Uni} itself. */
    Definition<K, V> fillAsync(Function<? super K, Uni<V>> fill);

    /** Sets a batch fill. A key that the map lacks is cached as null. */
    Definition<K, V> fillBatch(Function<Set<K>, Map<K, V>> fill);

    /** Sets a fill that also takes the arguments of {@link Warmer#variant}, which have the given types. */
    Definition<K, V> fillVariants(BiFunction<? super K, List<Object>, ? extends @Nullable V> fill, Class<?>... types);

    /** See {@link KeepWarm#entity}. */
    Definition<K, V> entity(Class<?> root);

    /** See {@link KeepWarm#learn}. It is true by default only with an {@link #entity}. */
    default Definition<K, V> learn(boolean learn) {
        throw new SamovarException("A definition must come from Definition.of.");
    }

    /** Adds to {@link KeepWarm#deps}. */
    Definition<K, V> deps(String... paths);

    /** Adds to {@link KeepWarm#ignore}. */
    Definition<K, V> ignore(String... paths);

    /** Adds to {@link KeepWarm#alsoOn}. */
    Definition<K, V> alsoOn(Class<?>... entities);

    /** See {@link KeepWarm#alsoOnKeys}. */
    Definition<K, V> alsoOnKeys(Function<Change, ? extends Collection<?>> keys);

    /** See {@link KeepWarm#lookupKey}. */
    Definition<K, V> lookupKey(String attribute);

    /** See {@link KeepWarm#filter}. {@code E} is the root's type. */
    <E> Definition<K, V> filter(Predicate<E> filter);

    /** See {@link KeepWarm#queue}. */
    Definition<K, V> queue(String name);

    /** See {@link KeepWarm#version}. */
    Definition<K, V> version(String version);

    /** See {@link KeepWarm#onlyCached}. */
    Definition<K, V> onlyCached(boolean onlyCached);

    /** See {@link KeepWarm#readYourWrites}. */
    Definition<K, V> readYourWrites(boolean readYourWrites);

    /** See {@link Freshness#freshFor}. */
    Definition<K, V> freshFor(String duration);

    /** See {@link Freshness#staleFor}. */
    Definition<K, V> staleFor(String duration);

    /** See {@link Freshness#timeout}. */
    Definition<K, V> timeout(String duration);

    /** See {@link Freshness#mustRevalidate}. */
    Definition<K, V> mustRevalidate(boolean mustRevalidate);

    /** See {@link Freshness#staleIfError}. */
    Definition<K, V> staleIfError(boolean staleIfError);

    /** See {@link Refresh#cron}. */
    Definition<K, V> refreshCron(String expression);

    /** See {@link Refresh#every}. */
    Definition<K, V> refreshEvery(String interval);

    /** See {@link Refresh#onStart}. */
    Definition<K, V> refreshOnStart(boolean onStart);

    /** See {@link Refresh#keys}. */
    Definition<K, V> refreshKeys(Supplier<? extends Iterable<?>> keys);
}
