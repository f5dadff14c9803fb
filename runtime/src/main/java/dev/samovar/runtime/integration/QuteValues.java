package dev.samovar.runtime.integration;

import dev.samovar.runtime.fill.ResponseValues;
import io.quarkus.qute.TemplateInstance;
import jakarta.inject.Singleton;

/** Renders a template that a warmer returns. */
@Singleton
public class QuteValues implements ResponseValues.Wrapper {
    @Override
    public boolean wraps(Object value) {
        return value instanceof TemplateInstance;
    }

    @Override
    public Object open(Object value) {
        return ((TemplateInstance) value).render();
    }
}
