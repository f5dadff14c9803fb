package dev.samovar.runtime.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.io.IOException;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns a value into the bytes that a REST method would send. */
public final class BodyRenderer implements Function<@Nullable Object, Entry.Rendered> {
    /** The application's own JSON mapper. */
    public interface Json {
        byte[] write(Object value, Type declared) throws IOException;
    }

    private static final Entry.Rendered NOTHING = new Entry.Rendered(new byte[0], "");

    private static final String SECURE_FIELD = "io.quarkus.resteasy.reactive.jackson.SecureField";

    private volatile boolean checked;
    private final CacheSpec spec;
    private final Supplier<@Nullable Json> json;

    public BodyRenderer(CacheSpec spec, Supplier<@Nullable Json> json) {
        this.spec = spec;
        this.json = json;
    }

    /** An empty {@code Optional} is a value, as it is to the mapper. Only null has no body. */
    @Override
    public Entry.Rendered apply(@Nullable Object value) {
        if (value == null) {
            return NOTHING;
        }
        byte[] bytes =
                value instanceof byte[] raw ? raw : value instanceof String text ? text.getBytes(UTF_8) : toJson(value);
        return Entry.Rendered.of(bytes);
    }

    /** Where a type holds a field that only some callers may see. */
    public static Optional<String> securedPart(Type valueType) {
        List<String> found = new ArrayList<>();
        Types.visit(valueType, (type, path) -> {
            boolean secured = !Types.isJdk(type)
                    && Stream.<AnnotatedElement>concat(Types.fields(type).stream(), Arrays.stream(type.getMethods()))
                            .flatMap(member -> Arrays.stream(member.getAnnotations()))
                            .anyMatch(annotation ->
                                    annotation.annotationType().getName().equals(SECURE_FIELD));
            if (secured) {
                found.add("@SecureField in " + type.getSimpleName());
            }
            return true;
        });
        return found.stream().findFirst();
    }

    public static String refusal(String cause) {
        return "a cup's bytes are rendered once for all callers, so " + cause
                + " can't apply to them. Return the value from drink instead.";
    }

    private byte[] toJson(Object value) {
        if (!checked) {
            securedPart(spec.valueType()).ifPresent(part -> {
                throw spec.fault(refusal(part));
            });
            checked = true;
        }
        Json mapper = json.get();
        if (mapper == null) {
            throw spec.fault(
                    "pouring its value needs Jackson. Add quarkus-rest-jackson, or return a String or byte[] from the fill.");
        }
        try {
            return mapper.write(value, spec.valueType());
        } catch (IOException e) {
            throw new SamovarException(
                    spec.message("its value can't be written as JSON: " + Text.forLog(e.getMessage())), e);
        }
    }
}
