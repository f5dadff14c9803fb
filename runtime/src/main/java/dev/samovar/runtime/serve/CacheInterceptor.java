package dev.samovar.runtime.serve;

import dev.samovar.runtime.capture.ThreadHooks;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.fill.Ask;
import dev.samovar.runtime.fill.CacheReader;
import dev.samovar.runtime.fill.ReentryGuard;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.store.Entry;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableContext;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.Priority;
import jakarta.enterprise.inject.Instance;
import jakarta.enterprise.inject.Intercepted;
import jakarta.enterprise.inject.spi.Bean;
import jakarta.interceptor.AroundInvoke;
import jakarta.interceptor.Interceptor;
import jakarta.interceptor.InvocationContext;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Answers calls from the cache. It runs after the security checks, and before a transaction would begin. */
@CachedBinding
@Interceptor
@Priority(Interceptor.Priority.PLATFORM_BEFORE + 175)
public class CacheInterceptor {
    /** Serves the REST methods that no handler stands before. It is a bean where RESTEasy Classic is present. */
    public interface Endpoints {
        @Nullable
        Object serve(RegisteredCache cache, InvocationContext call) throws Exception;
    }

    private record Bound(Method method, @Nullable RegisteredCache cache) {}

    private final CacheRegistry registry;
    private final @Nullable Endpoints endpoints;
    private final Bean<?> bean;
    private volatile boolean created;
    /** A bean has few such methods, and each always arrives as the same object. */
    private volatile Bound[] bound = {};

    CacheInterceptor(CacheRegistry.Source registry, Instance<Endpoints> endpoints, @Intercepted Bean<?> bean) {
        this.registry = registry.registry();
        this.endpoints = endpoints.isResolvable() ? endpoints.get() : null;
        this.bean = bean;
    }

    private @Nullable RegisteredCache cacheOf(Method method) {
        Bound[] known = bound;
        for (Bound each : known) {
            if (each.method == method) {
                return each.cache;
            }
        }
        Bound[] more = Arrays.copyOf(known, known.length + 1);
        more[known.length] = new Bound(method, registry.of(bean.getBeanClass(), method));
        bound = more;
        return more[known.length].cache;
    }

    @AroundInvoke
    @Nullable
    Object drink(InvocationContext call) throws Exception {
        RegisteredCache cache = cacheOf(call.getMethod());
        if (cache == null) {
            return call.proceed();
        }
        CacheSpec spec = cache.spec();
        Object key = cache.quickKey(call.getParameters());
        Entry hit = key == null || spec.shape() != FillShape.PLAIN
                ? null
                : cache.reader().quickHit(key);
        if (hit != null) {
            return hit.value();
        }
        if (spec.isEndpoint()) {
            // A call from Java gets the method's own result.
            return endpoints == null ? call.proceed() : endpoints.serve(cache, call);
        }
        if (ReentryGuard.admits(spec)) {
            return call.proceed();
        }
        FillFunction body = arguments -> {
            call.setParameters(arguments.toArray());
            return call.proceed();
        };
        Object target = call.getTarget();
        if (spec.shape() == FillShape.BATCH) {
            return !(call.getParameters()[0] instanceof Set<?> keys)
                            || keys.stream().anyMatch(Objects::isNull)
                            || isBeingCreated()
                    ? call.proceed()
                    : cache.readAll(keys, (Object each) -> new Ask(target, List.of(each), body));
        }
        Ask ask = new Ask(target, Arrays.asList(call.getParameters().clone()), body);
        if (spec.shape() == FillShape.PLAIN) {
            return (isBeingCreated()
                            ? cache.reader().uncached(ask)
                            : cache.reader().read(ask))
                    .value();
        }
        if (isBeingCreated()) {
            return call.proceed();
        }
        Uni<@Nullable Object> value = readAsync(cache, key, ask);
        return spec.shape() == FillShape.UNI ? value : value.subscribeAsCompletionStage();
    }

    /** Uncached, the method would have been called now, and so with the thread-locals of now. */
    private static Uni<@Nullable Object> readAsync(RegisteredCache cache, @Nullable Object key, Ask ask) {
        CacheReader reader = cache.reader();
        Supplier<Runnable> threadLocals = key != null && reader.peek(key) != null ? null : ThreadHooks.carry();
        return Uni.createFrom().context(subscribers -> {
            if (!subscribers.isEmpty()) {
                cache.context().refused(Uncached.INPUT, "its subscriber's Mutiny context");
                return reader.readAsync(uncachedIn(subscribers, ask), threadLocals)
                        .map(Served::value);
            }
            Entry hit = key == null ? null : reader.quickHit(key);
            return hit != null
                    ? Uni.createFrom().item(hit.value())
                    : reader.readAsync(ask, threadLocals).map(Served::value);
        });
    }

    /** Nothing tells what the method reads of a subscriber's context. */
    private static Ask uncachedIn(io.smallrye.mutiny.Context subscribers, Ask ask) {
        FillFunction body = arguments -> {
            Uni<?> own = (Uni<?>) ask.body().call(arguments);
            return own == null
                    ? null
                    : Uni.createFrom()
                            .emitter(emitter -> emitter.onTermination(
                                    own.subscribe().with(subscribers, emitter::complete, emitter::fail)::cancel));
        };
        return new Ask(ask.bean(), ask.arguments(), body, false, true);
    }

    /** A worker would wait for the bean, and so for the {@code @PostConstruct} method that is calling. */
    private boolean isBeingCreated() {
        if (!created) {
            InjectableContext scope = bean.getScope() == jakarta.enterprise.context.Dependent.class
                    ? null
                    : Arc.container().getActiveContext(bean.getScope());
            created = scope == null || scope.get(bean) != null;
        }
        return !created;
    }
}
