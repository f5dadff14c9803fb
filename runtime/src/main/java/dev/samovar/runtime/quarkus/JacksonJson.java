package dev.samovar.runtime.quarkus;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.samovar.runtime.serve.BodyRenderer;
import io.quarkus.arc.impl.LazyValue;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.lang.reflect.Type;

/** Writes JSON as Quarkus REST does: with the application's mapper, and by the declared type only if that is generic. */
@Singleton
public class JacksonJson implements BodyRenderer.Json {

    private final LazyValue<ObjectMapper> mapper;

    JacksonJson(Instance<ObjectMapper> mappers) {

        this.mapper = new LazyValue<>(mappers::get);
    }

    @Override
    public byte[] write(Object value, Type declared) throws IOException {
        ObjectWriter writer = mapper.get().writer();
        return (declared instanceof Class
                        ? writer
                        : writer.forType(writer.getTypeFactory().constructType(declared)))
                .writeValueAsBytes(value);
    }
}
