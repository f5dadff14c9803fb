package dev.samovar.runtime.capture;

import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.InjectableContext;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.inject.Inject;
import jakarta.inject.Qualifier;
import jakarta.inject.Singleton;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the fields in which an object can hold its caller's state. */
final class BeanFields {
    /** The framework's interfaces that are no beans and hold no data: either their calls are observed, or they do work. */
    private static final Pattern SERVICE = Pattern.compile(
            "jakarta\\.(enterprise|inject|servlet|persistence|ws\\.rs\\.(container|ext|sse|client))\\..*|jakarta\\.ws\\.rs\\.core\\.(HttpHeaders|UriInfo|Request|SecurityContext|Configuration)|io\\.vertx\\.(ext\\.web\\.RoutingContext|core\\.http\\.HttpServer.*)|io\\.(micrometer|opentelemetry)\\..*|io\\.quarkus\\.qute\\.Template");

    private static final Pattern IDENTITY = Pattern.compile(".*(Token|Principal|Identity|ClaimValue)");

    /**
     * @param injected whether the container has set it, so that it is the same for every caller
     * @param service whether its object holds nothing of a caller, so that it counts only which one that is
     */
    record Part(Field field, boolean injected, boolean service, List<InjectableBean<?>> singletons) {
        /** Which service the value is, or null if it is data. An object of a singleton's class may be either. */
        @Nullable
        String serviceName(Object value) {
            if (!service || singletons.isEmpty()) {
                return service ? value.getClass().getName() : null;
            }
            InjectableContext context = Arc.container().getActiveContext(Singleton.class);
            return singletons.stream()
                    .filter(bean -> context.get(bean) == value)
                    .map(InjectableBean::getIdentifier)
                    .findFirst()
                    .orElse(null);
        }
    }

    private static final ClassValue<List<Part>> PARTS = new ClassValue<>() {
        @Override
        protected List<Part> computeValue(Class<?> given) {
            Class<?> type = given.getName().endsWith("_Subclass") ? given.getSuperclass() : given;
            boolean madeByContainer = beansOf(type).stream()
                    .anyMatch(bean -> bean.getBeanClass() == type
                            && ((InjectableBean<?>) bean).getKind() == InjectableBean.Kind.CLASS);
            List<Part> parts = Types.keyFields(type).stream()
                    // What an anonymous class has captured is synthetic too.
                    .filter(field -> !field.isSynthetic() || field.getName().startsWith("val$"))
                    .filter(field -> !field.getType().getSimpleName().matches("Log(ger)?"))
                    .map(field -> partOf(field, madeByContainer))
                    .filter(part -> !(part.injected && part.service))
                    .toList();
            parts.forEach(part -> part.field.setAccessible(true));
            return parts;
        }
    };

    private BeanFields() {}

    static List<Part> of(Object bean) {
        return PARTS.get(bean.getClass());
    }

    private static Part partOf(Field field, boolean madeByContainer) {
        boolean annotated = Arrays.stream(field.getAnnotations())
                .map(java.lang.annotation.Annotation::annotationType)
                .anyMatch(type -> type.getSimpleName().matches("Inject|Context|Persistence(Context|Unit)")
                        || type.isAnnotationPresent(Qualifier.class));
        return new Part(
                field,
                annotated || (madeByContainer && (Modifier.isFinal(field.getModifiers()) || isOnlyInjected(field))),
                isService(field.getType(), annotated),
                Types.isJdk(field.getType()) || field.getType().isArray()
                        ? List.of()
                        : beansOf(field.getType()).stream()
                                .filter(bean -> bean.getScope() == Singleton.class)
                                .<InjectableBean<?>>map(bean -> (InjectableBean<?>) bean)
                                .toList());
    }

    /** Whether its class is given an object of that type by the container, and by nobody else. */
    private static boolean isOnlyInjected(Field field) {
        Class<?> owner = field.getDeclaringClass();
        List<Executable> takers = Stream.<Executable>concat(
                        Arrays.stream(owner.getDeclaredConstructors()), Arrays.stream(owner.getDeclaredMethods()))
                .filter(each -> List.of(each.getParameterTypes()).contains(field.getType()))
                .toList();
        // With more fields than it is given objects, one of them may hold a choice among the others.
        long given = takers.stream()
                .flatMap(each -> Arrays.stream(each.getParameterTypes()))
                .filter(field.getType()::equals)
                .count();
        long fields = Types.instanceFields(owner)
                .filter(each -> each.getType() == field.getType())
                .count();
        return given >= fields
                && !Modifier.isPublic(field.getModifiers())
                && takers.stream()
                        .allMatch(each -> each instanceof Constructor || each.isAnnotationPresent(Inject.class));
    }

    /** Whether all callers share the bean of this type, or it is a part of the framework that holds no data of its own. */
    static boolean isService(Class<?> type, boolean injected) {
        if (Types.isJdk(type) || type.isArray() || type.isEnum()) {
            return false;
        }
        Set<Bean<?>> beans = beansOf(type);
        return (!beans.isEmpty() && beans.stream().allMatch(bean -> bean.getScope() == Singleton.class))
                || (type.isInterface()
                        && CallerState.isFramework(type)
                        && !IDENTITY.matcher(type.getName()).matches()
                        && !type.getName().startsWith("jakarta.json.")
                        && (injected
                                || !beans.isEmpty()
                                || SERVICE.matcher(type.getName()).matches()));
    }

    private static Set<Bean<?>> beansOf(Class<?> type) {
        return Arc.container().beanManager().getBeans(type, Any.Literal.INSTANCE);
    }
}
