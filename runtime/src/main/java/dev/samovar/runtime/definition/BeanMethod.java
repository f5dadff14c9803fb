package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import dev.samovar.Refresh;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.impl.LazyValue;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.security.PermitAll;
import jakarta.enterprise.inject.Any;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.BaseStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One annotated method while it is being read: what {@link KeepWarm} and {@link Cached} have in common, and the faults so far. */
final class BeanMethod {
    private static final Set<String> SECURITY = Set.of(
            "jakarta.annotation.security.RolesAllowed",
            "jakarta.annotation.security.DenyAll",
            "io.quarkus.security.Authenticated",
            "io.quarkus.security.PermissionsAllowed",
            "io.quarkus.security.PermissionsAllowed$List");

    final MethodDeclaration declaration;
    final Class<?> beanClass;
    final Method method;
    final BeanCalls calls;
    /** The classes that the annotations name as beans. */
    final List<Class<?>> helpers = new ArrayList<>();
    /** The types that keys are made of, apart from the parameters. */
    final List<Type> keyTypes = new ArrayList<>();
    /** Sentences that still lack the definition's name. */
    final List<String> faults = new ArrayList<>();
    /** The bean's {@link KeyState} method, if it counts for this method. */
    @Nullable
    Method stateMethod;

    BeanMethod(MethodDeclaration declaration, BeanCalls calls) {
        this.declaration = declaration;
        this.calls = calls;
        this.beanClass = Types.load(declaration.beanClass());
        this.method = Arrays.stream(Types.load(declaration.declaringClass()).getDeclaredMethods())
                .filter(candidate -> candidate.getName().equals(declaration.method()) && !candidate.isBridge())
                .filter(candidate -> Arrays.stream(candidate.getParameterTypes())
                        .map(Class::getName)
                        .toList()
                        .equals(declaration.parameterTypes()))
                .findAny()
                .orElseThrow();
    }

    void fault(String sentence) {
        faults.add(sentence);
    }

    FillSignature signature() {
        Type returned = Types.resolve(method.getGenericReturnType(), beanClass);
        Class<?> raw = Types.raw(returned);
        FillShape shape = raw == Uni.class
                ? FillShape.UNI
                : raw == CompletionStage.class || raw == CompletableFuture.class ? FillShape.STAGE : FillShape.PLAIN;
        Type valueType = shape == FillShape.PLAIN ? returned : Types.argument(returned, raw, 0);
        if (!declaration.endpoint()) {
            checkCacheable(Types.raw(valueType));
        }
        if (Modifier.isPrivate(method.getModifiers()) || Modifier.isStatic(method.getModifiers())) {
            fault(
                    Modifier.isStatic(method.getModifiers())
                            ? "the method is static, so it can't be intercepted. Annotate a method of an @ApplicationScoped bean that calls it, or use Definition."
                            : "the method is private, so it can't be intercepted. Make it a non-private instance method, or use Definition.");
        }
        return new FillSignature(
                Arrays.stream(method.getGenericParameterTypes())
                        .map(type -> Types.resolve(type, beanClass))
                        .toList(),
                valueType,
                shape,
                calls.onCurrentBean(method));
    }

    private void checkCacheable(Class<?> value) {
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
    }

    /** @param givenName the annotation's name, which may be empty */
    CommonOptions common(String givenName, Class<?>[] alsoOn, String queue, String version, boolean readYourWrites) {
        return new CommonOptions(
                declaration.name(),
                givenName.isEmpty() ? declaration.name() : givenName,
                beanClass.getSimpleName() + "#" + method.getName(),
                declaration.beanId(),
                List.of(alsoOn),
                queue,
                version,
                readYourWrites,
                freshness(),
                refresh());
    }

    private FreshnessOptions freshness() {
        Freshness freshness = method.getAnnotation(Freshness.class);
        return freshness == null
                ? FreshnessOptions.NONE
                : new FreshnessOptions(
                        freshness.freshFor(),
                        freshness.staleFor(),
                        freshness.timeout(),
                        declaration.freshnessGiven().contains("mustRevalidate") ? freshness.mustRevalidate() : null,
                        declaration.freshnessGiven().contains("staleIfError") ? freshness.staleIfError() : null);
    }

    private RefreshOptions refresh() {
        Refresh refresh = method.getAnnotation(Refresh.class);
        if (refresh == null) {
            return RefreshOptions.NONE;
        }
        Supplier<Supplier<Iterable<?>>> keys = helper("keys", refresh.keys());
        return new RefreshOptions(
                refresh.cron(),
                refresh.every(),
                refresh.onStart(),
                keys == null ? null : () -> keys.get().get());
    }

    /** Returns null if the option names no class. The bean is looked up on first use, because the build has no beans. */
    @SuppressWarnings("unchecked")
    <T> @Nullable Supplier<T> helper(String option, Class<?>[] classes) {
        if (classes.length > 1) {
            fault(option + " names " + classes.length + " classes. Name one.");
        }
        helpers.addAll(List.of(classes));
        return classes.length == 0
                ? null
                : new LazyValue<>(() -> (T)
                        Arc.container().select(classes[0], Any.Literal.INSTANCE).get())::get;
    }

    boolean isSecured() {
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
}
