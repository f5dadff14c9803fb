package dev.samovar.runtime.background;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.RootQueries;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.fill.queue.Waiter;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Fills all cold and stale keys of one definition, holding one page of them at a time. */
public final class WarmAllJob {
    private static final Logger LOG = Logger.getLogger(WarmAllJob.class);
    private static final long LOG_EVERY = TimeUnit.SECONDS.toNanos(10);

    private final CacheContext context;
    private final SingleFlight flights;
    private final @Nullable String tenant;
    private final Function<Object, FillRequest> requests;
    private final Logger.Level level;
    private final CompletableFuture<Long> result = new CompletableFuture<>();
    private @Nullable Iterator<?> supplied;
    private @Nullable Object lastRoot;
    private long visited;
    private long loggedAt;

    private WarmAllJob(
            CacheContext context,
            SingleFlight flights,
            @Nullable String tenant,
            Function<Object, FillRequest> requests,
            Logger.Level level) {
        this.context = context;
        this.flights = flights;
        this.tenant = tenant;
        this.requests = requests;
        this.level = level;
        this.loggedAt = context.timers().nanos();
    }

    /** Gives the number of keys that it visited. Failed fills are logged and retried as any refill is. */
    public static CompletableFuture<Long> start(
            CacheContext context,
            SingleFlight flights,
            @Nullable String tenant,
            Function<Object, FillRequest> requests,
            Logger.Level level) {
        WarmAllJob job = new WarmAllJob(context, flights, tenant, requests, level);
        context.inFlight().track(job.result);
        job.nextPage();
        return job.result;
    }

    private void nextPage() {
        Futures.then(context.chore(this::page).thenCompose(this::fill), (count, failure) -> {
            if (failure != null) {
                if (!context.isStopping()) {
                    LOG.warn(context.spec().message("warming stopped after " + visited + " keys."), failure);
                }
                context.listener().warmed(visited, true);
                result.completeExceptionally(failure);
                return;
            }
            visited += count;
            boolean finished = count == 0;
            long now = context.timers().nanos();
            if (finished || now - loggedAt >= LOG_EVERY) {
                LOG.log(level, context.spec().message("warmed " + visited + (finished ? " keys." : " keys so far.")));
                loggedAt = now;
            }
            context.listener().warmed(visited, finished);
            if (finished) {
                result.complete(visited);
            } else {
                nextPage();
            }
        });
    }

    private List<FillRequest> page() {
        CacheSpec spec = context.spec();
        int size = context.policy().batchSize();
        if (context.isStopping() || !context.policy().enabled()) {
            return List.of();
        }
        try (FillScope scope = context.openScope(tenant)) {
            RootQueries rootQueries = context.roots();
            Supplier<? extends Iterable<?>> source = spec.refresh().keys();
            if (rootQueries != null && source == null) {
                List<Object> roots = rootQueries.after(lastRoot, size);
                lastRoot = roots.isEmpty() ? null : roots.get(roots.size() - 1);
                return roots.stream().map(requests).toList();
            }
            if (supplied == null) {
                supplied = source == null
                        ? List.of(List.of()).iterator()
                        : source.get().iterator();
            }
            return Lists.take(supplied, size).stream().map(requests).toList();
        }
    }

    private CompletableFuture<Integer> fill(List<FillRequest> page) {
        long arrival = flights.ticket();
        return context.region()
                .lookUp(page.stream().map(FillRequest::key).toList(), false)
                .thenCompose(lookups -> {
                    List<Waiter> waiters = IntStream.range(0, page.size())
                            .filter(i -> !lookups.get(i).fresh())
                            .mapToObj(i -> Waiter.warming(page.get(i), lookups.get(i), arrival))
                            .toList();
                    flights.join(waiters);
                    return Futures.all(waiters.stream()
                                    .map(waiter -> waiter.result())
                                    .toList())
                            .thenApply(done -> page.size());
                });
    }
}
