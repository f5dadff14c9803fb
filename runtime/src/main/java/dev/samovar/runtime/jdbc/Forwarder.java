package dev.samovar.runtime.jdbc;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** The handler of a proxy that passes calls on to the object that it stands for. */
abstract class Forwarder<T> implements InvocationHandler {
    private static final Object[] NO_ARGUMENTS = {};

    final T target;

    Forwarder(T target) {
        this.target = target;
    }

    /** Answers any call but {@code equals} and {@code hashCode}. */
    abstract @Nullable Object call(Object proxy, Method method, Object[] arguments) throws Throwable;

    @Override
    public final @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) throws Throwable {
        Object[] given = arguments == null ? NO_ARGUMENTS : arguments;
        if (method.getDeclaringClass() != Object.class) {
            return call(proxy, method, given);
        }
        return switch (method.getName()) {
            case "equals" -> (Object) (proxy == given[0]);
            case "hashCode" -> (Object) System.identityHashCode(proxy);
            default -> target.toString();
        };
    }

    final @Nullable Object forward(Method method, Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException e) {
            throw requireNonNull(e.getCause());
        }
    }

    final <P> P as(Class<P> type) {
        return type.cast(Proxy.newProxyInstance(Forwarder.class.getClassLoader(), new Class<?>[] {type}, this));
    }

    /** Null if the object is no such proxy. */
    static <F> @Nullable F behind(Object object, Class<F> type) {
        InvocationHandler handler = object instanceof Proxy && Proxy.isProxyClass(object.getClass())
                ? Proxy.getInvocationHandler(object)
                : null;
        return type.isInstance(handler) ? type.cast(handler) : null;
    }
}
