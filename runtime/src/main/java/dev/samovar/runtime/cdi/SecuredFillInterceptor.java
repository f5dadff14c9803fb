package dev.samovar.runtime.cdi;

import dev.samovar.runtime.bootstrap.CacheRegistry;
import dev.samovar.runtime.bootstrap.Engine;
import dev.samovar.runtime.fill.ReentryGuard;
import dev.samovar.runtime.fill.queue.FillStack;
import dev.samovar.runtime.read.WarmerImpl;
import jakarta.annotation.Priority;
import jakarta.enterprise.inject.Intercepted;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import org.jspecify.annotations.Nullable;

/** Lets a fill past its own method's security check. Each reader has passed that check, and a refill has no identity. */
@FillBinding
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 100)
public class SecuredFillInterceptor {
    /** Quarkus Security skips a call that has this in its context data. */
    private static final String CHECKED = "io.quarkus.security.securityHandler";

    private final CacheRegistry registry;
    private final Class<?> beanClass;

    SecuredFillInterceptor(Engine engine, @Intercepted Bean<?> bean) {
        this.registry = engine.registry();
        this.beanClass = bean.getBeanClass();
    }

    @AroundInvoke
    @Nullable
    Object admit(InvocationContext call) throws Exception {
        WarmerImpl<Object, Object> handle =
                FillStack.current() == null ? null : registry.handle(beanClass, call.getMethod());
        if (handle != null && handle.spec().isKeptWarm() && ReentryGuard.expects(handle.spec())) {
            call.getContextData().put(CHECKED, "executed");
        }
        return call.proceed();
    }
}
