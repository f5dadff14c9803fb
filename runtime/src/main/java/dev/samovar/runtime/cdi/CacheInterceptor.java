package dev.samovar.runtime.cdi;

import dev.samovar.runtime.bootstrap.CacheRegistry;
import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.fill.ReentryGuard;
import dev.samovar.runtime.read.WarmerImpl;
import dev.samovar.runtime.store.Entry;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableContext;
import jakarta.annotation.Priority;
import jakarta.enterprise.context.Dependent;
import jakarta.enterprise.inject.Intercepted;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.lang.reflect.Method;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Answers calls from the cache. It runs after the security checks, and before a transaction would begin. */
@CachedBinding
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 175)
public class CacheInterceptor {
    private record Bound(Method method, @Nullable WarmerImpl<Object, Object> handle) {}

    private final CacheRegistry registry;
    private final Class<?> beanClass;
    private final Bean<?> bean;
    private volatile boolean created;
    /** A bean has few such methods, and each always arrives as the same object. */
    private volatile Bound[] bound = {};

    CacheInterceptor(Engine engine, @Intercepted Bean<?> bean) {
        this.registry = engine.registry();
        this.beanClass = bean.getBeanClass();
        this.bean = bean;
    }

    private @Nullable WarmerImpl<Object, Object> handle(Method method) {
        Bound[] known = bound;
        for (Bound each : known) {
            if (each.method == method) {
                return each.handle;
            }
        }
        Bound[] more = Arrays.copyOf(known, known.length + 1);
        more[known.length] = new Bound(method, registry.handle(beanClass, method));
        bound = more;
        return more[known.length].handle;
    }

    @AroundInvoke
    @Nullable
    Object drink(InvocationContext call) throws Exception {
        WarmerImpl<Object, Object> handle = handle(call.getMethod());
        if (handle == null) {
            return call.proceed();
        }
        Entry hit = handle.hit(call.getParameters());
        if (hit != null) {
            return hit.value();
        }
        // An endpoint is read by its handler. A call from Java gets the method's own result.
        if (ReentryGuard.admits(handle.spec()) || handle.spec().isEndpoint()) {
            return call.proceed();
        }
        if (isBeingCreated()) {
            return handle.uncached(call::proceed);
        }
        FillFunction onThisBean = arguments -> {
            call.setParameters(arguments.toArray());
            return call.proceed();
        };
        return handle.intercept(call.getTarget(), call.getParameters(), onThisBean);
    }

    /** A worker would wait for the bean, and so for the {@code @PostConstruct} method that is calling. */
    private boolean isBeingCreated() {
        if (!created) {
            InjectableContext scope =
                    bean.getScope() == Dependent.class ? null : Arc.container().getActiveContext(bean.getScope());
            created = scope == null || scope.get(bean) != null;
        }
        return !created;
    }
}
