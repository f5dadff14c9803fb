package dev.samovar.runtime.request;

import io.quarkus.arc.InjectableBean;
import jakarta.enterprise.context.spi.CreationalContext;
import java.lang.annotation.Annotation;
import java.lang.reflect.Type;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Puts an instance from the caller's request scope into a fill's, which neither creates nor destroys it. */
record BorrowedBean(InjectableBean<?> bean, Object instance) implements InjectableBean<Object> {
    @Override
    public String getIdentifier() {
        return bean.getIdentifier();
    }

    @Override
    public Set<Type> getTypes() {
        return bean.getTypes();
    }

    @Override
    public Class<?> getBeanClass() {
        return bean.getBeanClass();
    }

    @Override
    public Class<? extends Annotation> getScope() {
        return bean.getScope();
    }

    @Override
    public Object create(CreationalContext<Object> context) {
        return instance;
    }

    @Override
    public Object get(CreationalContext<Object> context) {
        return instance;
    }

    @Override
    public void destroy(Object borrowed, CreationalContext<Object> context) {}

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return bean.hashCode();
    }
}
