package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import jakarta.enterprise.invoke.Invoker;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An annotated method, read into a definition. The build reads it to find faults, and start-up reads it to run it.
 *
 * @param stateMethod the bean's {@link KeyState} method, if it counts for this method
 * @param helpers the classes that the annotations name as beans
 * @param otherKeyTypes the types that keys are made of, apart from the parameters
 */
public record AnnotatedMethod(
        Class<?> beanClass,
        Method method,
        CacheSpec spec,
        @Nullable Method stateMethod,
        List<Class<?>> helpers,
        List<Type> otherKeyTypes,
        List<String> methodFaults) {
    /** @param invokers by {@link BeanCalls#invokerKey}; the build passes none */
    public static AnnotatedMethod read(MethodDeclaration declaration, Map<String, Invoker<Object, Object>> invokers) {
        BeanMethod source = new BeanMethod(declaration, new BeanCalls(declaration.beanId(), invokers));
        KeepWarm warm = source.method.getAnnotation(KeepWarm.class);
        if (warm != null && source.method.isAnnotationPresent(Cached.class)) {
            source.fault("the method has both @KeepWarm and @Cached. Keep one.");
        }
        CacheSpec spec = warm == null
                ? new SpecReader(source).read(source.method.getAnnotation(Cached.class))
                : new SpecReader(source).read(warm);
        if (warm != null && warm.live() && !declaration.endpoint()) {
            source.fault("live = true needs a GET method of Quarkus REST (quarkus-rest). Elsewhere, use Warmer.watch.");
        }
        return new AnnotatedMethod(
                source.beanClass,
                source.method,
                spec,
                source.stateMethod,
                List.copyOf(source.helpers),
                List.copyOf(source.keyTypes),
                source.faults.stream().map(spec::message).toList());
    }

    /** Every fault, of the method and of the definition. */
    public List<String> faults(EntityReflection entities) {
        List<String> all = new ArrayList<>(methodFaults);
        all.addAll(SpecValidator.faults(spec, entities));
        otherKeyTypes.forEach(type -> all.addAll(KeyValidator.faults(spec, type, entities)));
        return all;
    }

    /** Whether a REST method should store its response. One with a name and an entity keeps its Java value where it can, since programs drink that. */
    public boolean suitsEndpoint(EntityReflection entities) {
        KeepWarm warm = method.getAnnotation(KeepWarm.class);
        return warm != null
                && (warm.name().isEmpty()
                        || spec.root() == null
                        || warm.perCaller()
                        || warm.live()
                        || spec.isSecured()
                        || !faults(entities).isEmpty());
    }

    /** The types that keys are made of. */
    public List<Type> keyTypes() {
        return spec.key().keyOf() != null && !spec.isEndpoint()
                ? otherKeyTypes
                : Stream.concat(otherKeyTypes.stream(), spec.parameters().stream())
                        .toList();
    }
}
