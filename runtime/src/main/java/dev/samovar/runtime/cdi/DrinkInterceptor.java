package dev.samovar.runtime.cdi;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Body;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.fill.Trail;
import dev.samovar.runtime.read.Handle;
import dev.samovar.runtime.store.Entry;
import jakarta.annotation.Priority;
import jakarta.enterprise.inject.Intercepted;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.lang.reflect.Method;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Answers calls from the cache. It runs after the security checks, and before a transaction would begin. */
@Drinks
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 175)
public class DrinkInterceptor {
    private record Bound(Method method, @Nullable Handle<Object, Object> handle) {}

    private final Engine engine;
    private final Class<?> beanClass;
    /** A bean has few such methods, and each always arrives as the same object. */
    private volatile Bound[] bound = {};

    DrinkInterceptor(Engine engine, @Intercepted Bean<?> bean) {
        this.engine = engine;
        this.beanClass = bean.getBeanClass();
    }

    private @Nullable Handle<Object, Object> handle(Method method) {
        Bound[] known = bound;
        for (Bound each : known) {
            if (each.method == method) {
                return each.handle;
            }
        }
        Bound[] more = Arrays.copyOf(known, known.length + 1);
        more[known.length] = new Bound(method, engine.handle(beanClass, method));
        bound = more;
        return more[known.length].handle;
    }

    @AroundInvoke
    @Nullable
    Object drink(InvocationContext call) throws Exception {
        Handle<Object, Object> handle = handle(call.getMethod());
        if (handle == null) {
            return call.proceed();
        }
        Entry hit = handle.hit(call.getParameters());
        if (hit != null) {
            return hit.value();
        }
        Spec spec = handle.filler().spec;
        Trail trail = Trail.current();
        if (trail != null && trail.admits(spec)) {
            return call.proceed();
        }
        Body onThisBean = arguments -> {
            call.setParameters(arguments.toArray());
            return call.proceed();
        };
        return handle.intercept(
                call.getTarget(), call.getParameters(), spec.onNewBean ? requireNonNull(spec.body) : onThisBean);
    }
}
