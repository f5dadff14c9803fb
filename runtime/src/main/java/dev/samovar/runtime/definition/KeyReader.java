package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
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

/** Reads what a method's keys are made of: the key options of {@link Cached} or {@link KeepWarm}, and the bean's {@link KeyState}. */
final class KeyReader {
    private final BeanMethod source;
    private final Method method;
    private final Class<?> beanClass;
    private final String constant;
    private final Class<?>[] generators;
    private final boolean perCaller;
    private final boolean stateless;
    private final @Nullable Method stateMethod;

    KeyReader(BeanMethod source, String constant, Class<?>[] generators, boolean perCaller, boolean stateless) {
        this.source = source;
        this.method = source.method;
        this.beanClass = source.beanClass;
        this.constant = constant;
        this.generators = generators;
        this.perCaller = perCaller;
        this.stateless = stateless;
        Method found = findStateMethod();
        this.stateMethod = stateless ? null : found;
    }

    boolean declaresState() {
        return stateMethod != null;
    }

    CacheSpec.KeyOptions read(List<Type> parameters) {
        if (stateMethod != null) {
            source.stateMethod = stateMethod;
            source.keyTypes.add(Types.resolve(stateMethod.getGenericReturnType(), beanClass));
        }
        // A short-lived bean that declares nothing counts by its fields.
        boolean hasState = stateMethod != null || (!stateless && !source.declaration.applicationWide());
        return new CacheSpec.KeyOptions(
                keyOf(parameters),
                stateMethod == null ? null : source.calls.getter(stateMethod),
                hasState ? source.calls::currentBean : null,
                perCaller);
    }

    /** Whether a worker's instance of the bean couldn't stand in for the caller's. */
    boolean needsCaller() {
        return perCaller || (!source.declaration.applicationWide() && stateMethod != null);
    }

    private List<Integer> counted() {
        return IntStream.range(0, method.getParameterCount())
                .filter(i -> !method.getParameters()[i].isAnnotationPresent(KeyIgnore.class))
                .boxed()
                .toList();
    }

    boolean replacesArguments() {
        return generators.length > 0 || !constant.isEmpty() || counted().size() < method.getParameterCount();
    }

    private @Nullable Function<List<@Nullable Object>, @Nullable Object> keyOf(List<Type> parameters) {
        List<Integer> counted = counted();
        boolean ignores = counted.size() < method.getParameterCount();
        if ((ignores ? 1 : 0) + generators.length + (constant.isEmpty() ? 0 : 1) > 1) {
            source.fault("key, keyGenerator and @KeyIgnore each say what the key is. Keep one.");
        }
        Supplier<Function<List<@Nullable Object>, Object>> generator = source.helper("keyGenerator", generators);
        if (generator != null) {
            source.keyTypes.add(Types.argument(generators[0], Function.class, 1));
            return arguments -> generator.get().apply(Collections.unmodifiableList(arguments));
        }
        if (!constant.isEmpty()) {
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
            source.fault(
                    "@KeyState belongs on one instance method that has no parameters and returns the state. Found: "
                            + Text.sorted(found.keySet()) + ".");
            return null;
        }

        return state;
    }
}
