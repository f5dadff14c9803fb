package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.Definition;
import io.smallrye.mutiny.Uni;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The builder: it writes a {@link Spec}. */
@SuppressWarnings("unchecked")
public final class Draft<K, V> implements Definition<K, V> {
    private final Spec spec;

    public Draft(String name, Class<K> keyType, Type valueType) {
        spec = new Spec(requireNonNull(name, "name"), "builder", List.of(keyType), valueType);
    }

    public String name() {
        return spec.name;
    }

    /** Whether this could be the definition that was registered under its name. Its functions can't be compared. */
    public boolean agreesWith(Spec registered) {
        return spec.entity == registered.entity
                && spec.origin.equals(registered.origin)
                && spec.valueType.equals(registered.valueType)
                && spec.parameters.equals(registered.parameters)
                && spec.deps.equals(registered.deps)
                && spec.ignore.equals(registered.ignore)
                && spec.alsoOn.equals(registered.alsoOn)
                && spec.lookupKey.equals(registered.lookupKey);
    }

    public Spec build() {
        return spec.clone();
    }

    private Definition<K, V> body(Spec.Shape shape, Body body, Class<?>... variantTypes) {
        spec.shape = shape;
        spec.body = body;
        spec.parameters = plus(spec.parameters.subList(0, 1), variantTypes);
        return this;
    }

    private static <T> List<T> plus(List<T> list, T[] more) {
        return Stream.concat(list.stream(), Arrays.stream(more)).toList();
    }

    @Override
    public Definition<K, V> fill(Function<? super K, ? extends @Nullable V> fill) {
        return body(Spec.Shape.PLAIN, arguments -> fill.apply((K) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillAsync(Function<? super K, Uni<V>> fill) {
        return body(Spec.Shape.UNI, arguments -> fill.apply((K) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillBatch(Function<Set<K>, Map<K, V>> fill) {
        return body(Spec.Shape.BATCH, arguments -> fill.apply((Set<K>) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillVariants(
            BiFunction<? super K, List<Object>, ? extends @Nullable V> fill, Class<?>... types) {
        return body(
                Spec.Shape.PLAIN,
                arguments -> fill.apply((K) arguments.get(0), arguments.subList(1, arguments.size())),
                types);
    }

    @Override
    public <E> Definition<K, V> filter(Predicate<E> filter) {
        spec.filter = (Predicate<Object>) filter;
        return this;
    }

    @Override
    public Definition<K, V> entity(Class<?> root) {
        spec.entity = root;
        return this;
    }

    @Override
    public Definition<K, V> deps(String... paths) {
        spec.deps = plus(spec.deps, paths);
        return this;
    }

    @Override
    public Definition<K, V> ignore(String... paths) {
        spec.ignore = plus(spec.ignore, paths);
        return this;
    }

    @Override
    public Definition<K, V> alsoOn(Class<?>... entities) {
        spec.alsoOn = plus(spec.alsoOn, entities);
        return this;
    }

    @Override
    public Definition<K, V> alsoOnKeys(Function<Change, ? extends Collection<?>> keys) {
        spec.alsoOnKeys = keys;
        return this;
    }

    @Override
    public Definition<K, V> lookupKey(String attribute) {
        spec.lookupKey = attribute;
        return this;
    }

    @Override
    public Definition<K, V> queue(String name) {
        spec.queue = name;
        return this;
    }

    @Override
    public Definition<K, V> version(String version) {
        spec.version = version;
        return this;
    }

    @Override
    public Definition<K, V> onlyCached(boolean onlyCached) {
        spec.onlyCached = onlyCached;
        return this;
    }

    @Override
    public Definition<K, V> readYourWrites(boolean readYourWrites) {
        spec.readYourWrites = readYourWrites;
        return this;
    }

    @Override
    public Definition<K, V> freshFor(String duration) {
        spec.freshFor = duration;
        return this;
    }

    @Override
    public Definition<K, V> staleFor(String duration) {
        spec.staleFor = duration;
        return this;
    }

    @Override
    public Definition<K, V> timeout(String duration) {
        spec.timeout = duration;
        return this;
    }

    @Override
    public Definition<K, V> mustRevalidate(boolean mustRevalidate) {
        spec.mustRevalidate = mustRevalidate;
        return this;
    }

    @Override
    public Definition<K, V> staleIfError(boolean staleIfError) {
        spec.staleIfError = staleIfError;
        return this;
    }

    @Override
    public Definition<K, V> refreshCron(String expression) {
        spec.refreshCron = expression;
        return this;
    }

    @Override
    public Definition<K, V> refreshEvery(String interval) {
        spec.refreshEvery = interval;
        return this;
    }

    @Override
    public Definition<K, V> refreshOnStart(boolean onStart) {
        spec.refreshOnStart = onStart;
        return this;
    }

    @Override
    public Definition<K, V> refreshKeys(Supplier<? extends Iterable<?>> keys) {
        spec.refreshKeys = keys;
        return this;
    }
}
