package dev.samovar.runtime.definition.annotation;

import dev.samovar.Cached;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads {@link Cached}, and the bean's {@link KeyState}. */
final class CachedReader {
    private final BeanMethod source;
    private final Method method;
    private final Class<?> beanClass;
    private final Cached cached;
    private final @Nullable Method stateMethod;

    CachedReader(BeanMethod source, Cached cached) {
        this.source = source;
        this.method = source.method;
        this.beanClass = source.beanClass;
        this.cached = cached;
        Method found = findStateMethod();
        this.stateMethod = cached.stateless() ? null : found;
    }

    @Nullable
    Method stateMethod() {
        return stateMethod;
    }

    MethodSpec read() {
        FillSignature fill = source.signature();
        boolean applicationWide = source.declaration.applicationWide();
        boolean secured = source.isSecured();
        if (stateMethod != null) {
            source.keyTypes.add(Types.resolve(stateMethod.getGenericReturnType(), beanClass));
        } else if (!applicationWide && !cached.stateless()) {
            fault("the bean lives shorter than the application, and doesn't say what its result depends on."
                    + " Give it a @KeyState method, or write @Cached(stateless = true).");
        }
        // On a new instance the call would meet the security check again, with no identity.
        boolean inCaller = cached.perCaller() || (!applicationWide && (stateMethod != null || secured));
        return new MethodSpec(
                source.common(cached.name(), cached.alsoOn(), cached.queue(), cached.version(), true),
                fill,
                new MethodSpec.KeyOptions(
                        keyOf(fill.parameters()),
                        stateMethod == null ? null : source.calls.getter(stateMethod),
                        stateMethod == null ? null : source.calls::currentBean,
                        cached.perCaller()),
                inCaller
                        ? MethodSpec.RunsOn.CALLER
                        : applicationWide ? MethodSpec.RunsOn.SAME_BEAN : MethodSpec.RunsOn.NEW_BEAN,
                secured);
    }

    private void fault(String sentence) {
        source.fault(sentence);
    }

    private @Nullable Function<List<@Nullable Object>, @Nullable Object> keyOf(List<Type> parameters) {
        List<Integer> counted = IntStream.range(0, method.getParameterCount())
                .filter(i -> !method.getParameters()[i].isAnnotationPresent(KeyIgnore.class))
                .boxed()
                .toList();
        boolean ignores = counted.size() < method.getParameterCount();
        if ((ignores ? 1 : 0) + cached.keyGenerator().length + (cached.key().isEmpty() ? 0 : 1) > 1) {
            fault("key, keyGenerator and @KeyIgnore each say what the key is. Keep one.");
        }
        Supplier<Function<List<@Nullable Object>, Object>> generator =
                source.helper("keyGenerator", cached.keyGenerator());
        if (generator != null) {
            source.keyTypes.add(Types.argument(cached.keyGenerator()[0], Function.class, 1));
            return arguments -> generator.get().apply(Collections.unmodifiableList(arguments));
        }
        if (!cached.key().isEmpty()) {
            String constant = cached.key();
            return arguments -> constant;
        }
        if (!ignores) {
            return null;
        }
        counted.forEach(i -> source.keyTypes.add(parameters.get(i)));
        return arguments -> counted.stream().map(arguments::get).toList();
    }

    private @Nullable Method findStateMethod() {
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

        return state;
    }
}
