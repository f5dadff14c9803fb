package dev.samovar.deployment;

import dev.samovar.Cached;
import dev.samovar.Evicts;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.Refresh;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.jboss.jandex.IndexView;
import org.jboss.jandex.MethodInfo;

/** Finds the annotated methods in the index. */
final class Annotated {
    static final DotName KEEP_WARM = DotName.createSimple(KeepWarm.class);
    static final DotName CACHED = DotName.createSimple(Cached.class);
    static final DotName EVICTS = DotName.createSimple(Evicts.class);
    static final DotName FRESHNESS = DotName.createSimple(Freshness.class);
    static final DotName REFRESH = DotName.createSimple(Refresh.class);

    private Annotated() {}

    static boolean isDefinition(MethodInfo method) {
        return !method.isSynthetic()
                && (method.hasDeclaredAnnotation(KEEP_WARM) || method.hasDeclaredAnnotation(CACHED));
    }

    /** Whether it is a GET or HEAD method, by its own annotations or those of a method that it overrides. */
    static boolean isRestRead(MethodInfo method) {
        return supertypes(Types.load(method.declaringClass().name().toString()))
                .flatMap(type -> Arrays.stream(type.getDeclaredMethods()))
                .filter(each -> each.getName().equals(method.name())
                        && each.getParameterCount() == method.parametersCount()
                        && (each.getDeclaringClass().getTypeParameters().length > 0
                                || Arrays.stream(each.getParameterTypes())
                                        .map(Class::getName)
                                        .toList()
                                        .equals(parameterTypes(method))))
                .flatMap(each -> Arrays.stream(each.getAnnotations()))
                .anyMatch(annotation -> Set.of("jakarta.ws.rs.GET", "jakarta.ws.rs.HEAD")
                        .contains(annotation.annotationType().getName()));
    }

    private static Stream<Class<?>> supertypes(Class<?> type) {
        return Stream.concat(
                Stream.of(type),
                Stream.concat(Stream.ofNullable(type.getSuperclass()), Arrays.stream(type.getInterfaces()))
                        .flatMap(Annotated::supertypes));
    }

    static boolean isInterceptable(MethodInfo method) {
        return !Modifier.isPrivate(method.flags()) && !Modifier.isStatic(method.flags()) && !method.isSynthetic();
    }

    static List<MethodInfo> methods(IndexView index, DotName... annotations) {
        return Arrays.stream(annotations)
                .flatMap(annotation -> index.getAnnotations(annotation).stream())
                .map(annotation -> annotation.target().asMethod())
                .filter(method -> !method.isSynthetic())
                .distinct()
                .toList();
    }

    static String origin(MethodInfo method) {
        return method.declaringClass().simpleName() + "#" + method.name();
    }

    /** Whether calling the method on this class runs this very declaration, and no override of it. */
    static boolean runsOn(MethodInfo method, ClassInfo bean) {
        Class<?> declaring = Types.load(method.declaringClass().name().toString());
        Class<?> type = Types.load(bean.name().toString());
        if (!declaring.isAssignableFrom(type)) {
            return false;
        }
        List<String> parameters = parameterTypes(method);
        Stream<Method> inherited = Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
                .flatMap(each -> Arrays.stream(each.getDeclaredMethods()));
        return Stream.concat(inherited, Arrays.stream(type.getMethods()))
                .filter(each -> each.getName().equals(method.name())
                        && Arrays.stream(each.getParameterTypes())
                                .map(Class::getName)
                                .toList()
                                .equals(parameters))
                .filter(each -> !isVisibilityBridge(each))
                .findFirst()
                .filter(each -> each.getDeclaringClass() == declaring)
                .isPresent();
    }

    /** The compiler repeats the public methods of a class that isn't public in its public subclasses. */
    private static boolean isVisibilityBridge(Method method) {
        return method.isBridge()
                && Arrays.stream(method.getDeclaringClass().getDeclaredMethods())
                        .noneMatch(other -> !other.isBridge()
                                && other.getName().equals(method.getName())
                                && other.getParameterCount() == method.getParameterCount());
    }

    static List<String> parameterTypes(MethodInfo method) {
        return method.parameterTypes().stream()
                .map(type -> type.name().toString())
                .toList();
    }
}
