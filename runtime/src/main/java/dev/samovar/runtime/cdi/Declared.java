package dev.samovar.runtime.cdi;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cached;
import dev.samovar.Change;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
import dev.samovar.Refresh;
import dev.samovar.runtime.definition.EntityShapes;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.SpecCheck;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InstanceHandle;
import io.quarkus.arc.impl.LazyValue;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.security.PermitAll;
import jakarta.enterprise.inject.Any;
import jakarta.transaction.Transactional;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.BaseStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads an annotated method into a {@link Spec}. The build does it to find faults, and start-up does it for real. */
public final class Declared {
    private static final Set<String> SECURITY = Set.of(
            "jakarta.annotation.security.RolesAllowed",
            "jakarta.annotation.security.DenyAll",
            "io.quarkus.security.Authenticated",
            "io.quarkus.security.PermissionsAllowed",
            "io.quarkus.security.PermissionsAllowed$List");

    public final Class<?> beanClass;
    public final Method method;
    public final Spec spec;
    /** The classes that the annotations name as beans. */
    public final List<Class<?>> helpers = new ArrayList<>();

    private final @Nullable Method stateMethod;

    private final Manifest.Declaration declaration;
    private final List<String> faults = new ArrayList<>();
    private final List<Type> keyTypes = new ArrayList<>();

    public Declared(Manifest.Declaration declaration) {
        this.declaration = declaration;
        this.beanClass = load(declaration.beanClass());
        this.method = Arrays.stream(load(declaration.declaringClass()).getDeclaredMethods())
                .filter(candidate -> candidate.getName().equals(declaration.method()) && !candidate.isBridge())
                .filter(candidate -> Arrays.stream(candidate.getParameterTypes())
                        .map(Class::getName)
                        .toList()
                        .equals(declaration.parameterTypes()))
                .findAny()
                .orElseThrow();
        method.setAccessible(true);
        List<Type> parameters = Arrays.stream(method.getGenericParameterTypes())
                .map(type -> Types.resolve(type, beanClass))
                .toList();
        this.spec = new Spec(
                declaration.name(),
                beanClass.getSimpleName() + "#" + method.getName(),
                parameters,
                Types.resolve(method.getGenericReturnType(), beanClass));
        spec.body = this::invoke;
        spec.secured = isSecured();
        KeepWarm warm = method.getAnnotation(KeepWarm.class);
        this.stateMethod = warm == null ? stateMethod() : null;
        if (warm != null) {
            spec.entity = warm.entity();
        }
        shape();
        if (warm != null) {
            warmer(warm);
        } else {
            cached(method.getAnnotation(Cached.class));
        }
        freshness();
        refresh();
    }

    public static Class<?> load(String name) {
        try {
            return Class.forName(name, false, Thread.currentThread().getContextClassLoader());
        } catch (ClassNotFoundException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Every fault, of the method and of the definition. */
    public List<String> faults(EntityShapes shapes) {
        List<String> all = new ArrayList<>(faults);
        if (!spec.isWarmer() || !spec.parameters.isEmpty()) {
            all.addAll(SpecCheck.faults(spec, shapes));
        }
        keyTypes.forEach(type -> all.addAll(SpecCheck.keyFaults(spec, type, shapes)));
        return all;
    }

    /** The types that keys are made of. */
    public List<Type> keyTypes() {
        return spec.keyOf == null
                ? Stream.concat(keyTypes.stream(), spec.parameters.stream()).toList()
                : keyTypes;
    }

    private void fault(String message) {
        faults.add(spec.message(message));
    }

    private void shape() {
        Class<?> returned = Types.raw(spec.valueType);
        if (returned == Uni.class || returned == CompletionStage.class || returned == CompletableFuture.class) {
            spec.shape = returned == Uni.class ? Spec.Shape.UNI : Spec.Shape.STAGE;
            spec.valueType = Types.argument(spec.valueType, returned, 0);
        }
        Class<?> value = Types.raw(spec.valueType);
        if (value == void.class || value == Void.class) {
            fault("the method returns nothing, so there is nothing to cache. Return the value.");
        }
        if (Stream.of(
                                Flow.Publisher.class,
                                BaseStream.class,
                                Iterator.class,
                                InputStream.class,
                                Reader.class,
                                Future.class)
                        .anyMatch(stream -> stream.isAssignableFrom(value))
                || value.getName().equals("org.reactivestreams.Publisher")) {
            fault("the method returns a " + value.getSimpleName()
                    + ", which can be read only once. Return a List, a byte[] or a Uni of one.");
        }
        if (Modifier.isPrivate(method.getModifiers()) || Modifier.isStatic(method.getModifiers())) {
            fault("the method is " + (Modifier.isPrivate(method.getModifiers()) ? "private" : "static")
                    + ", so it can't be intercepted. Make it a non-private instance method, or use Definition.");
        }
    }

    private void warmer(KeepWarm warm) {
        spec.deps = List.of(warm.deps());
        spec.ignore = List.of(warm.ignore());
        spec.alsoOn = List.of(warm.alsoOn());
        spec.lookupKey = warm.lookupKey();
        spec.queue = warm.queue();
        spec.version = warm.version();
        spec.onlyCached = warm.onlyCached();
        spec.readYourWrites = warm.readYourWrites();
        this.<Predicate<Object>>helper("filter", warm.filter())
                .ifPresent(bean -> spec.filter = root -> bean.get().test(root));
        this.<Function<Change, Collection<?>>>helper("alsoOnKeys", warm.alsoOnKeys())
                .ifPresent(bean -> spec.alsoOnKeys = change -> bean.get().apply(change));
        for (Class<?> filter : warm.filter()) {
            Class<?> tested = Types.raw(Types.argument(filter, Predicate.class, 0));
            if (!tested.isAssignableFrom(warm.entity())) {
                fault("the filter tests a " + tested.getSimpleName() + ", but is given the root. Make it a Predicate<"
                        + warm.entity().getSimpleName() + ">.");
            }
        }
        if (spec.parameters.isEmpty()) {
            fault("the method has no parameter. Give it the root's key.");
        } else if (spec.parameters.size() == 1
                && spec.shape == Spec.Shape.PLAIN
                && spec.keyType() == Set.class
                && Types.raw(spec.valueType) == Map.class) {
            Type key = Types.argument(spec.parameters.get(0), Set.class, 0);
            if (Types.raw(Types.argument(spec.valueType, Map.class, 0)) != Types.raw(key)) {
                fault("the map's keys are not of the set's type. Declare it as Map<K, V> f(Set<K>).");
            }
            spec.shape = Spec.Shape.BATCH;
            spec.parameters = List.of(key);
            spec.valueType = Types.argument(spec.valueType, Map.class, 1);
        } else if (Collection.class.isAssignableFrom(spec.keyType())) {
            fault("the key is a " + spec.keyType().getSimpleName()
                    + ". For a batch, declare exactly Map<K, V> f(Set<K>).");
        }
        if (Arrays.stream(method.getParameters()).anyMatch(each -> each.isAnnotationPresent(KeyIgnore.class))) {
            fault(
                    "@KeyIgnore is for @Cached, since a refill has no caller to pass that argument. Remove the parameter.");
        }
        if (spec.secured) {
            fault(
                    "the method has a security annotation, but a refill has no identity and a drink passes no interceptor. Secure the resource instead.");
        }
        if (method.isAnnotationPresent(Cached.class)) {
            fault("the method has both @KeepWarm and @Cached. Keep one.");
        }
        Transactional transactional = Objects.requireNonNullElse(
                        method.getAnnotation(Transactional.class) != null ? method : null, (AnnotatedElement) beanClass)
                .getAnnotation(Transactional.class);
        if (transactional != null
                && Set.of(
                                Transactional.TxType.REQUIRES_NEW,
                                Transactional.TxType.NOT_SUPPORTED,
                                Transactional.TxType.NEVER)
                        .contains(transactional.value())) {
            fault("@Transactional(" + transactional.value()
                    + ") would take the fill out of the transaction that it is given. Remove it.");
        }
    }

    private void cached(Cached cached) {
        spec.declaredName = cached.name().isEmpty() ? spec.name : cached.name();
        spec.alsoOn = List.of(cached.alsoOn());
        spec.queue = cached.queue();
        spec.version = cached.version();
        spec.perCaller = cached.perCaller();
        List<Integer> counted = IntStream.range(0, method.getParameterCount())
                .filter(i -> !method.getParameters()[i].isAnnotationPresent(KeyIgnore.class))
                .boxed()
                .toList();
        boolean ignores = counted.size() < method.getParameterCount();
        if ((ignores ? 1 : 0) + cached.keyGenerator().length + (cached.key().isEmpty() ? 0 : 1) > 1) {
            fault("key, keyGenerator and @KeyIgnore each say what the key is. Keep one.");
        }
        if (!cached.key().isEmpty()) {
            spec.keyOf = arguments -> cached.key();
        } else if (ignores) {
            spec.keyOf = arguments -> counted.stream().map(arguments::get).toList();
            counted.forEach(i -> keyTypes.add(spec.parameters.get(i)));
        }
        this.<Function<List<@Nullable Object>, Object>>helper("keyGenerator", cached.keyGenerator())
                .ifPresent(bean -> {
                    spec.keyOf = arguments -> bean.get().apply(Collections.unmodifiableList(arguments));
                    keyTypes.add(Types.argument(cached.keyGenerator()[0], Function.class, 1));
                });
        Method state = stateMethod;
        if (state != null && !cached.stateless()) {
            spec.stateOf = bean -> call(state, bean);
            spec.bean = () -> ClientProxy.unwrap(Arc.container()
                    .instance(Arc.container().<Object>bean(declaration.beanId()))
                    .get());
            keyTypes.add(Types.resolve(state.getGenericReturnType(), beanClass));
        } else if (!declaration.applicationWide() && !cached.stateless()) {
            fault("the bean lives shorter than the application, and doesn't say what its result depends on."
                    + " Give it a @KeyState method, or write @Cached(stateless = true).");
        }
        // On a new instance the call would meet the security check again, with no identity.
        spec.inCaller = spec.perCaller || (!declaration.applicationWide() && (spec.stateOf != null || spec.secured));
        spec.onNewBean = !declaration.applicationWide() && !spec.inCaller;
    }

    private @Nullable Method stateMethod() {
        Map<String, Method> found = new TreeMap<>();
        Stream.concat(
                        Stream.<Class<?>>iterate(beanClass, Objects::nonNull, Class::getSuperclass)
                                .flatMap(type -> Arrays.stream(type.getDeclaredMethods())),
                        Arrays.stream(beanClass.getMethods()))
                .filter(candidate -> candidate.isAnnotationPresent(KeyState.class) && !candidate.isBridge())
                .forEach(candidate -> found.putIfAbsent(candidate.getName(), candidate));
        Method state = found.values().stream().findFirst().orElse(null);
        if (state != null
                && (found.size() > 1
                        || state.getParameterCount() > 0
                        || state.getReturnType() == void.class
                        || Modifier.isStatic(state.getModifiers()))) {
            fault("@KeyState belongs on one instance method that has no parameters and returns the state. Found: "
                    + Text.sorted(found.keySet()) + ".");
            return null;
        }
        if (state != null) {
            state.setAccessible(true);
        }
        return state;
    }

    private void freshness() {
        Freshness freshness = method.getAnnotation(Freshness.class);
        if (freshness != null) {
            spec.freshFor = freshness.freshFor();
            spec.staleFor = freshness.staleFor();
            spec.timeout = freshness.timeout();
            spec.mustRevalidate =
                    declaration.freshnessGiven().contains("mustRevalidate") ? freshness.mustRevalidate() : null;
            spec.staleIfError = declaration.freshnessGiven().contains("staleIfError") ? freshness.staleIfError() : null;
        }
    }

    private void refresh() {
        Refresh refresh = method.getAnnotation(Refresh.class);
        if (refresh != null) {
            spec.refreshCron = refresh.cron();
            spec.refreshEvery = refresh.every();
            spec.refreshOnStart = refresh.onStart();
            this.<Supplier<Iterable<?>>>helper("keys", refresh.keys())
                    .ifPresent(bean -> spec.refreshKeys = () -> bean.get().get());
        }
    }

    /** The bean is looked up on first use, because the build has none. */
    @SuppressWarnings("unchecked")
    private <T> Optional<Supplier<T>> helper(String option, Class<?>[] classes) {
        if (classes.length > 1) {
            fault(option + " names " + classes.length + " classes. Name one.");
        }
        helpers.addAll(List.of(classes));
        return Arrays.stream(classes)
                .findFirst()
                .map(type -> new LazyValue<>(() ->
                        (T) Arc.container().select(type, Any.Literal.INSTANCE).get())::get);
    }

    private boolean isSecured() {
        Predicate<AnnotatedElement> secures = element -> Arrays.stream(element.getAnnotations())
                .flatMap(annotation -> Stream.concat(
                        Stream.of(annotation),
                        Arrays.stream(annotation.annotationType().getAnnotations())))
                .anyMatch(annotation ->
                        SECURITY.contains(annotation.annotationType().getName()));
        return secures.test(method)
                || (!method.isAnnotationPresent(PermitAll.class)
                        && (secures.test(beanClass) || secures.test(method.getDeclaringClass())));
    }

    /** Calls the method on the bean of the current scope. Closing the handle destroys only a dependent bean. */
    private @Nullable Object invoke(List<@Nullable Object> arguments) {
        try (InstanceHandle<Object> bean =
                Arc.container().instance(Arc.container().<Object>bean(declaration.beanId()))) {
            return call(method, ClientProxy.unwrap(bean.get()), arguments.toArray());
        }
    }

    private static @Nullable Object call(Method target, Object bean, Object... arguments) {
        try {
            return target.invoke(ClientProxy.unwrap(bean), arguments);
        } catch (InvocationTargetException e) {
            throw Futures.rethrow(requireNonNull(e.getCause()));
        } catch (IllegalAccessException e) {
            throw new IllegalStateException(e);
        }
    }
}
