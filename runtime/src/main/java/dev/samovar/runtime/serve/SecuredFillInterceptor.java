package dev.samovar.runtime.serve;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.ReentryGuard;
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

    SecuredFillInterceptor(CacheRegistry.Source engine, @Intercepted Bean<?> bean) {
        this.registry = engine.registry();
        this.beanClass = bean.getBeanClass();
    }

    @AroundInvoke
    @Nullable
    Object admit(InvocationContext call) throws Exception {
        CacheSpec expected = ReentryGuard.expected();
        RegisteredCache cache = expected == null ? null : registry.of(beanClass, call.getMethod());
        if (cache != null && cache.spec() == expected) {
            call.getContextData().put(CHECKED, "executed");
        }
        return call.proceed();
    }
}
