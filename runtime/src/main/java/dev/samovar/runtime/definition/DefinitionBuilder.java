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

/** The implementation of {@link Definition}. It gathers options, and builds a {@link CacheSpec} of them. */
@SuppressWarnings("unchecked")
public final class DefinitionBuilder<K, V> implements Definition<K, V> {

    private static final String ORIGIN = "builder";

    private final String name;
    private final Type valueType;
    private List<Type> parameters;
    private FillShape shape = FillShape.PLAIN;
    private @Nullable FillFunction function;
    private @Nullable Class<?> entity;
    private @Nullable Boolean learn;
    private List<String> deps = List.of();
    private List<String> ignore = List.of();
    private List<Class<?>> alsoOn = List.of();
    private @Nullable Function<Change, ? extends @Nullable Collection<?>> alsoOnKeys;
    private String lookupKey = "";
    private @Nullable Predicate<Object> filter;
    private String queue = "";
    private String version = "";
    private boolean onlyCached;
    private boolean readYourWrites = true;
    private String freshFor = "";
    private String staleFor = "";
    private String timeout = "";
    private @Nullable Boolean mustRevalidate;
    private @Nullable Boolean staleIfError;
    private String refreshCron = "";
    private String refreshEvery = "";
    private boolean refreshOnStart;
    private @Nullable Supplier<? extends Iterable<?>> refreshKeys;

    public DefinitionBuilder(String name, Class<K> keyType, Type valueType) {
        this.name = requireNonNull(name, "name");
        this.parameters = List.of(keyType);
        this.valueType = valueType;
    }

    public String name() {
        return name;
    }

    /** Whether this could be the definition that was registered under its name. Its functions can't be compared. */
    public boolean agreesWith(CacheSpec registered) {
        CacheSpec.Root root = registered.root();
        boolean sameRoot = root == null
                ? entity == null && deps.isEmpty() && lookupKey.isEmpty()
                : entity == root.entity() && deps.equals(root.deps()) && lookupKey.equals(root.lookupKey());
        return sameRoot
                && ignore.equals(registered.ignore())
                && learns() == registered.learns()
                && registered.origin().equals(ORIGIN)
                && valueType.equals(registered.valueType())
                && parameters.equals(registered.parameters())
                && alsoOn.equals(registered.alsoOn());
    }

    private boolean learns() {
        return learn != null ? learn : entity != null;
    }

    public CacheSpec build() {
        CommonOptions common = new CommonOptions(
                name,
                name,
                ORIGIN,
                "",
                alsoOn,
                queue,
                version,
                readYourWrites,
                new FreshnessOptions(freshFor, staleFor, timeout, mustRevalidate, staleIfError),
                new RefreshOptions(refreshCron, refreshEvery, refreshOnStart, refreshKeys));
        FillSignature fill = new FillSignature(parameters, valueType, shape, function);
        CacheSpec.Root root =
                entity == null ? null : new CacheSpec.Root(entity, lookupKey, deps, alsoOnKeys, filter, onlyCached);
        return new CacheSpec(
                common,
                fill,
                CacheSpec.KeyOptions.ARGUMENTS_ONLY,
                root != null || learns() ? new CacheSpec.Warm(learns(), false, ignore, root) : null,
                false,
                false,
                false);
    }

    /** The options that were set although they need a root and there is none. The built definition no longer has them. */
    public List<String> faults() {
        if (entity != null) {
            return List.of();
        }
        if (!deps.isEmpty()
                || (!ignore.isEmpty() && !learns())
                || !lookupKey.isEmpty()
                || filter != null
                || alsoOnKeys != null) {
            return List.of(
                    build().message("deps, ignore, lookupKey, filter and alsoOnKeys need a root. Set the entity."));
        }
        return shape == FillShape.BATCH || parameters.size() > 1
                ? List.of(
                        build().message(
                                        "a batch or variant fill needs a root. Set the entity, or use a plain fill with a record as its key."))
                : List.of();
    }

    private Definition<K, V> body(FillShape shape, FillFunction body, Class<?>... variantTypes) {
        this.shape = shape;
        this.function = body;
        this.parameters = plus(parameters.subList(0, 1), variantTypes);
        return this;
    }

    private static <T> List<T> plus(List<T> list, T[] more) {
        return Stream.concat(list.stream(), Arrays.stream(more)).toList();
    }

    @Override
    public Definition<K, V> fill(Function<? super K, ? extends @Nullable V> fill) {
        return body(FillShape.PLAIN, arguments -> fill.apply((K) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillAsync(Function<? super K, Uni<V>> fill) {
        return body(FillShape.UNI, arguments -> fill.apply((K) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillBatch(Function<Set<K>, Map<K, V>> fill) {
        return body(FillShape.BATCH, arguments -> fill.apply((Set<K>) arguments.get(0)));
    }

    @Override
    public Definition<K, V> fillVariants(
            BiFunction<? super K, List<Object>, ? extends @Nullable V> fill, Class<?>... types) {
        return body(
                FillShape.PLAIN,
                arguments -> fill.apply((K) arguments.get(0), arguments.subList(1, arguments.size())),
                types);
    }

    @Override
    public <E> Definition<K, V> filter(Predicate<E> filter) {
        this.filter = (Predicate<Object>) filter;
        return this;
    }

    @Override
    public Definition<K, V> entity(Class<?> root) {
        this.entity = root;
        return this;
    }

    @Override
    public Definition<K, V> learn(boolean learn) {
        this.learn = learn;
        return this;
    }

    @Override
    public Definition<K, V> deps(String... paths) {
        this.deps = plus(deps, paths);
        return this;
    }

    @Override
    public Definition<K, V> ignore(String... paths) {
        this.ignore = plus(ignore, paths);
        return this;
    }

    @Override
    public Definition<K, V> alsoOn(Class<?>... entities) {
        this.alsoOn = plus(alsoOn, entities);
        return this;
    }

    @Override
    public Definition<K, V> alsoOnKeys(Function<Change, ? extends Collection<?>> keys) {
        this.alsoOnKeys = keys;
        return this;
    }

    @Override
    public Definition<K, V> lookupKey(String attribute) {
        this.lookupKey = attribute;
        return this;
    }

    @Override
    public Definition<K, V> queue(String name) {
        this.queue = name;
        return this;
    }

    @Override
    public Definition<K, V> version(String version) {
        this.version = version;
        return this;
    }

    @Override
    public Definition<K, V> onlyCached(boolean onlyCached) {
        this.onlyCached = onlyCached;
        return this;
    }

    @Override
    public Definition<K, V> readYourWrites(boolean readYourWrites) {
        this.readYourWrites = readYourWrites;
        return this;
    }

    @Override
    public Definition<K, V> freshFor(String duration) {
        this.freshFor = duration;
        return this;
    }

    @Override
    public Definition<K, V> staleFor(String duration) {
        this.staleFor = duration;
        return this;
    }

    @Override
    public Definition<K, V> timeout(String duration) {
        this.timeout = duration;
        return this;
    }

    @Override
    public Definition<K, V> mustRevalidate(boolean mustRevalidate) {
        this.mustRevalidate = mustRevalidate;
        return this;
    }

    @Override
    public Definition<K, V> staleIfError(boolean staleIfError) {
        this.staleIfError = staleIfError;
        return this;
    }

    @Override
    public Definition<K, V> refreshCron(String expression) {
        this.refreshCron = expression;
        return this;
    }

    @Override
    public Definition<K, V> refreshEvery(String interval) {
        this.refreshEvery = interval;
        return this;
    }

    @Override
    public Definition<K, V> refreshOnStart(boolean onStart) {
        this.refreshOnStart = onStart;
        return this;
    }

    @Override
    public Definition<K, V> refreshKeys(Supplier<? extends Iterable<?>> keys) {
        this.refreshKeys = keys;
        return this;
    }
}
