package dev.samovar.runtime.serve;

import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.Ask;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.CacheReader;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.fill.Watches;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One definition as callers reach it: through its handle, its interceptor or its endpoint. */
public final class RegisteredCache {
    private final CacheContext context;
    private final CacheSpec spec;
    private final CacheReader reader;
    private final Watches watches;
    private final BodyRenderer renderer;
    private final WarmerImpl<Object, Object> handle;
    private final @Nullable Class<?> plainKeyClass;
    private final boolean keyedByArguments;

    RegisteredCache(CacheContext context, BodyRenderer.@Nullable Json json) {
        this.context = context;
        this.spec = context.spec;
        this.reader = new CacheReader(context);
        this.watches = new Watches(context);
        this.renderer = new BodyRenderer(spec, () -> json);
        this.keyedByArguments = spec.shape() != FillShape.BATCH
                && !spec.isEndpoint()
                && spec.key().bean() == null;
        this.plainKeyClass = keyedByArguments ? context.keys.plainKeyClass() : null;
        this.handle = new WarmerImpl<>(this, null, null);
    }

    public CacheContext context() {
        return context;
    }

    public CacheSpec spec() {
        return spec;
    }

    public CacheReader reader() {
        return reader;
    }

    public Watches watches() {
        return watches;
    }

    BodyRenderer renderer() {
        return renderer;
    }

    public WarmerImpl<Object, Object> handle() {
        return handle;
    }

    /** The key of a call of the bean's method, in its compact form. Null unless the arguments alone make it. */
    @Nullable
    Object quickKey(@Nullable Object[] arguments) {
        Object only = plainKeyClass == null ? null : arguments[0];
        if (only != null && only.getClass() == plainKeyClass) {
            return only;
        }
        try {
            return keyedByArguments && reader.mayHitQuickly()
                    ? context.keys.keyOf(null, null, Arrays.asList(arguments)).compact()
                    : null;
        } catch (NoKeyException e) {
            return null;
        }
    }

    /** The values that aren't null, in the keys' order. */
    <K> Map<K, Object> readAll(Collection<? extends K> keys, Function<K, Ask> askOf) {
        List<K> distinct = new ArrayList<>(new LinkedHashSet<>(keys));
        List<Served> served = reader.readAll(distinct.stream().map(askOf).toList());
        Map<K, Object> values = new LinkedHashMap<>();
        for (int i = 0; i < distinct.size(); i++) {
            Object value = served.get(i).value();
            if (value != null) {
                values.put(distinct.get(i), value);
            }
        }
        return values;
    }

    /**
     * Clears at once. A fill that runs before the caller's commit reads the old rows, so the commit clears again.
     *
     * @param then runs after each time
     */
    void clear(RowChange clearing, @Nullable Runnable then) {
        SharedServices services = context.services;
        UnitOfWork work = services.orm().transactions().current();
        if (work != null) {
            services.orm().transactions().change(WholeMarkCause.CHANGED, List.of(clearing));
            if (then != null) {
                work.atEnd(committed -> {
                    if (committed) {
                        then.run();
                    }
                });
            }
        }
        // The mark and what follows it may each ask for a refill, and one is enough.
        Runnable resume = services.scheduler().pause(Duration.ZERO);
        CompletableFuture<?> published;
        try {
            published = services.nodes().publish(Commit.of(WholeMarkCause.CHANGED, clearing));
            services.inFlight().track(then == null ? published : published.thenRun(then));
        } finally {
            resume.run();
        }
        // An event loop can't wait. Its next read does, if the store is shared.
        if (Threads.mayBlock()) {
            Futures.succeeds(published, services.config().commitWait());
        }
    }
}
