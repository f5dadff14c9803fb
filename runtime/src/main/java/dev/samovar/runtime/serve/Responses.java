package dev.samovar.runtime.serve;

import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.CacheContext;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Singleton;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the endpoints of both REST stacks must know of their resources and results. */
public final class Responses {
    public static final String STREAM = "its body is a stream or a file";
    /** Only the method knows how to answer a request with one of these. */
    public static final List<String> LEFT_TO_METHOD = List.of("If-Match", "If-Unmodified-Since", "Range");

    private static final Pattern STREAMS = Pattern.compile(
            "java\\.io\\.(InputStream|Reader|File)|java\\.nio\\.file\\.Path|java\\.util\\.stream\\.BaseStream|.*\\.(Flow\\$Publisher|Publisher|ReadStream|StreamingOutput|FilePart|PathPart)");

    private enum Kind {
        STREAM,
        TEMPLATE,
        OTHER
    }

    /** By name, since their libraries may be absent. */
    private static final ClassValue<Kind> KINDS = new ClassValue<>() {
        @Override
        protected Kind computeValue(Class<?> type) {
            return STREAMS.matcher(type.getName()).matches()
                    ? Kind.STREAM
                    : type.getName().equals("io.quarkus.qute.TemplateInstance")
                            ? Kind.TEMPLATE
                            : Stream.concat(
                                            Stream.ofNullable(type.getSuperclass()),
                                            Arrays.stream(type.getInterfaces()))
                                    .map(this::get)
                                    .min(Comparator.naturalOrder())
                                    .orElse(Kind.OTHER);
        }
    };

    private Responses() {}

    public static boolean isStream(@Nullable Object entity) {
        return entity != null && KINDS.get(entity.getClass()) == Kind.STREAM;
    }

    public static boolean isTemplate(@Nullable Object entity) {
        return entity != null && KINDS.get(entity.getClass()) == Kind.TEMPLATE;
    }

    public static StoredResponse.Source sourceOf(@Nullable Object entity) {
        return entity instanceof String
                ? StoredResponse.Source.TEXT
                : entity == null || entity instanceof byte[]
                        ? StoredResponse.Source.BYTES
                        : StoredResponse.Source.OBJECT;
    }

    /** Whether the request's own fill is being observed, and nothing has ruled out storing it yet. */
    public static boolean isWorthRendering(CacheContext context) {
        Observation fill = Observation.current();
        return fill != null && fill.spec() == context.spec && fill.refusal(true) == null && !fill.isUnwanted();
    }

    /** A result that can be rendered in the fill, and if that comes to nothing, again for its caller. */
    public static @Nullable Object reusable(@Nullable Object result) {
        return result instanceof Uni<?> uni ? uni.memoize().indefinitely() : result;
    }

    /** Whether each request has its own instance of the resource, whose fields are then part of the key. */
    public static boolean hasOwnInstances(CacheSpec spec) {
        Class<?> scope = Arc.container().bean(spec.common().beanId()).getScope();
        return scope != Singleton.class && scope != ApplicationScoped.class;
    }

    /** The fields of a resource or a bean parameter, but for views of the request. What is read through those is observed. */
    public static List<@Nullable Object> stateOf(Object bean) {
        return CallerState.of(ClientProxy.unwrap(bean));
    }
}
