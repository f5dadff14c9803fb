package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.hibernate.Roots;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Fills all cold and stale keys of one definition, holding one page of them at a time. */
public final class WarmAllJob {
    private static final Logger LOG = Logger.getLogger(WarmAllJob.class);
    private static final long LOG_EVERY = TimeUnit.SECONDS.toNanos(10);

    private final CacheContext context;
    private final @Nullable String tenant;
    private final Function<Object, List<@Nullable Object>> argumentsOf;
    private final Logger.Level level;
    private final CompletableFuture<Long> result = new CompletableFuture<>();
    private @Nullable Iterator<?> supplied;
    private @Nullable Object lastRoot;
    private long visited;
    private long loggedAt;

    private WarmAllJob(
            CacheContext context,
            @Nullable String tenant,
            Function<Object, List<@Nullable Object>> argumentsOf,
            Logger.Level level) {
        this.context = context;
        this.tenant = tenant;
        this.argumentsOf = argumentsOf;
        this.level = level;
        this.loggedAt = context.services.timers().nanos();
    }

    /** Gives the number of keys that it visited. Failed fills are logged and retried as any refill is. */
    public static CompletableFuture<Long> start(
            CacheContext context,
            @Nullable String tenant,
            Function<Object, List<@Nullable Object>> argumentsOf,
            Logger.Level level) {
        WarmAllJob job = new WarmAllJob(context, tenant, argumentsOf, level);
        context.services.inFlight().track(job.result);
        job.nextPage();
        return job.result;
    }

    private void nextPage() {
        Futures.then(context.services.chore(this::page).thenCompose(this::fill), (count, failure) -> {
            if (failure != null) {
                if (!context.services.isStopping()) {
                    LOG.warn(context.spec.message("warming stopped after " + visited + " keys."), failure);
                }
                context.listener.warmed(visited, true);
                result.completeExceptionally(failure);
                return;
            }
            visited += count;
            boolean finished = count == 0;
            long now = context.services.timers().nanos();
            if (finished || now - loggedAt >= LOG_EVERY) {
                LOG.log(level, context.spec.message("warmed " + visited + (finished ? " keys." : " keys so far.")));
                loggedAt = now;
            }
            context.listener.warmed(visited, finished);
            if (finished) {
                result.complete(visited);
            } else {
                nextPage();
            }
        });
    }

    private List<Call> page() {
        CacheSpec spec = context.spec;
        int size = context.policy.batchSize();
        if (context.services.isStopping() || !context.policy.enabled()) {
            return List.of();
        }
        try (FillScope scope = FillScope.forQuery(context, tenant)) {
            Roots roots = context.declared.roots();
            Supplier<? extends Iterable<?>> source = spec.refresh().keys();
            List<Object> keys;
            if (roots != null && source == null) {
                keys = roots.after(lastRoot, size);
                lastRoot = keys.isEmpty() ? null : keys.get(keys.size() - 1);
            } else {
                supplied = supplied != null
                        ? supplied
                        : source == null
                                ? List.of(List.of()).iterator()
                                : source.get().iterator();
                keys = Lists.take(supplied, size);
            }
            return keys.stream()
                    .map(key -> context.call(null, argumentsOf.apply(key), spec.function()))
                    .toList();
        }
    }

    private CompletableFuture<Integer> fill(List<Call> page) {
        CacheSpec.Root root = context.spec.root();
        boolean checksRoot = root != null && (root.filter() != null || supplied != null);
        List<CompletableFuture<?>> fills = new ArrayList<>();
        context.services
                .scheduler()
                .together(() -> page.forEach(call ->
                        fills.add(context.refills.request(call.key(), Repeat.of(call.arguments()), checksRoot))));
        return Futures.all(fills).thenApply(done -> page.size());
    }
}
