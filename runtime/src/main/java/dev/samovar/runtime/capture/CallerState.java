package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.ClientProxy;
import jakarta.inject.Inject;
import jakarta.persistence.Entity;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.ManagedEntity;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;

/** Turns the objects that hold a caller's state into parts of keys. All count by their content, entities too, and nothing lazy is loaded. */
public final class CallerState {
    private static final Pattern FRAMEWORK = Pattern.compile(
            "(io\\.(quarkus|smallrye|vertx|opentelemetry|micrometer|agroal)|org\\.(jboss|hibernate|slf4j|eclipse\\.microprofile)|com\\.fasterxml|jakarta)\\..*|dev\\.samovar\\.runtime\\.(?!.*Test\\$).*");
    private static final int MAX_DEPTH = 8;

    /** Each request asks it of each context parameter. */
    private static final ClassValue<Boolean> MAY_HOLD_CALLER = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return !isFramework(type) && !BeanFields.isService(type, true);
        }
    };

    private static volatile Set<String> applicationClasses = Set.of();

    private final Set<Object> entities = Collections.newSetFromMap(new IdentityHashMap<>(2));

    private CallerState() {}

    public static boolean isFramework(Class<?> type) {
        return isFramework(type.getName());
    }

    /** @param names those of the application's classes whose packages are named like a framework's */
    public static void setApplicationClasses(Set<String> names) {
        applicationClasses = Set.copyOf(names);
    }

    public static boolean isFramework(String className) {
        return hasFrameworksName(className)
                && (applicationClasses.isEmpty()
                        || !applicationClasses.contains(className.replaceFirst("_(ClientProxy|Subclass)$", "")));
    }

    public static boolean hasFrameworksName(String className) {
        return FRAMEWORK.matcher(className).matches();
    }

    /** @throws NoKeyException if it has no content that could be compared */
    public static Object keyOf(Object value) {
        return CanonicalKeys.isOwnKey(value) || value instanceof Boolean
                ? value
                : new CanonicalKeys(new CallerState()::contentOfEntity).of(value);
    }

    /** What counts of an object that the REST stack hands to a method as its context. Null if its calls are observed, or all share it. */
    public static @Nullable Object ofContext(Class<?> declared, @Nullable Object value) {
        return value == null || value instanceof ClientProxy || !MAY_HOLD_CALLER.get(declared) ? null : of(value);
    }

    /** Which of several services it is. */
    static String nameOf(Object service) {
        return service instanceof ClientProxy proxy
                ? proxy.arc_bean().getIdentifier()
                : service.getClass().getName();
    }

    /** The values of its {@link BeanFields}, for {@link #keyOf}. A bean that is reached through a proxy is an input by itself. */
    public static List<@Nullable Object> of(Object bean) {
        return of(bean, 0);
    }

    private static List<@Nullable Object> of(Object bean, int depth) {
        List<@Nullable Object> state = new ArrayList<>();
        if (Types.isJdk(bean.getClass())
                || bean instanceof Collection
                || bean instanceof Map
                || bean.getClass().isHidden()
                || Proxy.isProxyClass(bean.getClass())) {
            state.add(bean);
            return state;
        }
        for (BeanFields.Part part : BeanFields.of(bean)) {
            Object value = Types.read(part.field(), bean);
            String service =
                    value == null ? null : value instanceof ClientProxy ? nameOf(value) : part.serviceName(value);
            if (service != null) {
                state.add(part.injected() ? null : service);
            } else if (value != null
                    && depth < MAX_DEPTH
                    && part.field().isAnnotationPresent(Inject.class)
                    && !isFramework(value.getClass())) {
                state.add(of(value, depth + 1));
            } else {
                state.add(loaded(value));
            }
        }
        return state;
    }

    private static @Nullable Object loaded(@Nullable Object value) {
        LazyInitializer proxy = HibernateProxy.extractLazyInitializer(value);
        if (proxy != null) {
            return proxy.isUninitialized()
                    ? List.of(proxy.getEntityName(), proxy.getInternalIdentifier())
                    : proxy.getImplementation();
        }
        return value instanceof PersistentCollection<?> lazy && !lazy.wasInitialized()
                ? Arrays.asList(lazy.getRole(), lazy.getKey())
                : value;
    }

    private @Nullable List<@Nullable Object> contentOfEntity(Object value) {
        if (value instanceof HibernateProxy) {
            return Arrays.asList(new @Nullable Object[] {loaded(value)});
        }
        if (!(value instanceof ManagedEntity) && !value.getClass().isAnnotationPresent(Entity.class)) {
            return null;
        }
        // An entity that is met again counts by its plain fields, which ends a cycle.
        boolean first = entities.add(value);
        List<@Nullable Object> content = new ArrayList<>(List.of(value.getClass()));
        CanonicalKeys.fields(value).stream()
                .filter(field -> first || (field != null && Scalars.family(field.getClass()) != null))
                .forEach(field -> content.add(loaded(field)));
        return content;
    }
}
