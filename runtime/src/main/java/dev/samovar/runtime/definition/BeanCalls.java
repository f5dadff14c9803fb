package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Futures;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InstanceHandle;
import jakarta.enterprise.invoke.Invoker;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Calls the methods of one bean through the invokers that the build has generated. */
public final class BeanCalls {
    private final String beanId;
    private final Map<String, Invoker<Object, Object>> invokers;

    /** @param invokers by {@link #invokerKey} */
    public BeanCalls(String beanId, Map<String, Invoker<Object, Object>> invokers) {
        this.beanId = beanId;
        this.invokers = invokers;
    }

    public static String invokerKey(String beanId, Method method) {
        return beanId + " " + method;
    }

    /** Returns a function that calls the method on the bean of the current scope. Only a dependent bean is then destroyed. */
    FillFunction onCurrentBean(Method method) {
        Invoker<Object, Object> invoker = invokers.get(invokerKey(beanId, method));
        return arguments -> {
            try (InstanceHandle<Object> bean = handle()) {
                return requireNonNull(invoker).invoke(ClientProxy.unwrap(bean.get()), arguments.toArray());
            }
        };
    }

    /** Returns a function that calls a method without parameters on a given instance. */
    Function<Object, @Nullable Object> getter(Method method) {
        // No generated class can call a private method.
        Invoker<Object, Object> invoker = invokers.getOrDefault(invokerKey(beanId, method), reflective(method));
        return bean -> {
            try {
                return invoker.invoke(ClientProxy.unwrap(bean), new Object[0]);
            } catch (InvocationTargetException e) {
                throw Futures.rethrow(requireNonNull(e.getCause()));
            } catch (Exception e) {
                throw Futures.rethrow(e);
            }
        };
    }

    private static Invoker<Object, Object> reflective(Method method) {
        method.setAccessible(true);
        return method::invoke;
    }

    Object currentBean() {
        return ClientProxy.unwrap(handle().get());
    }

    private InstanceHandle<Object> handle() {
        return Arc.container().instance(Arc.container().<Object>bean(beanId));
    }
}
