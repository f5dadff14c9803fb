package dev.samovar.runtime.rest;

import dev.samovar.runtime.fill.ResponseValues;
import jakarta.inject.Singleton;
import jakarta.ws.rs.core.GenericEntity;
import jakarta.ws.rs.core.Response;
import org.jboss.resteasy.reactive.RestResponse;
import org.jspecify.annotations.Nullable;

/** Finds the entity inside a {@code Response}. */
@Singleton
public class RestResponseValues implements ResponseValues.Wrapper {
    @Override
    public boolean wraps(Object value) {
        return value instanceof Response || value instanceof RestResponse;
    }

    @Override
    public @Nullable Object open(Object value) {
        Object entity =
                value instanceof Response response ? response.getEntity() : ((RestResponse<?>) value).getEntity();
        return entity instanceof GenericEntity<?> generic ? generic.getEntity() : entity;
    }
}
