package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Fills all cold and stale keys of one definition, holding one page of them at a time. */
public final class Warming {
    private static final Logger LOG = Logger.getLogger(Warming.class);
    private static final long LOG_EVERY = TimeUnit.SECONDS.toNanos(10);

    /** A key, with what it takes to fill it. */
    public record Order(EntryKey key, @Nullable Call call) {}

    private final Filler filler;
    private final @Nullable String tenant;
    private final Function<Object, Order> orders;
    private final Logger.Level level;
    private final CompletableFuture<Long> result = new CompletableFuture<>();
    private @Nullable Iterator<?> supplied;
    private @Nullable Object lastRoot;
    private long visited;
    private long loggedAt;

    private Warming(Filler filler, @Nullable String tenant, Function<Object, Order> orders, Logger.Level level) {
        this.filler = filler;
        this.tenant = tenant;
        this.orders = orders;
        this.level = level;
        this.loggedAt = filler.workshop.timers().nanos();
    }

    /** Gives the number of keys that it visited. Failed fills are logged and retried as any refill is. */
    public static CompletableFuture<Long> start(
            Filler filler, @Nullable String tenant, Function<Object, Order> orders, Logger.Level level) {
        Warming warming = new Warming(filler, tenant, orders, level);
        filler.workshop.inFlight().track(warming.result);
        warming.nextPage();
        return warming.result;
    }

    private void nextPage() {
        Futures.then(filler.workshop.chore(this::page).thenCompose(this::fill), (count, failure) -> {
            if (failure != null) {
                if (!filler.workshop.queues().isClosing()) {
                    LOG.warn(filler.spec.message("warming stopped after " + visited + " keys."), failure);
                }
                filler.probe.warmed(visited, true);
                result.completeExceptionally(failure);
                return;
            }
            visited += count;
            boolean finished = count == 0;
            long now = filler.workshop.timers().nanos();
            if (finished || now - loggedAt >= LOG_EVERY) {
                LOG.log(level, filler.spec.message("warmed " + visited + (finished ? " keys." : " keys so far.")));
                loggedAt = now;
            }
            filler.probe.warmed(visited, finished);
            if (finished) {
                result.complete(visited);
            } else {
                nextPage();
            }
        });
    }

    private List<Order> page() {
        Spec spec = filler.spec;
        int size = filler.policy.batchSize();
        if (filler.workshop.queues().isClosing() || !filler.policy.enabled()) {
            return List.of();
        }
        try (Host.Scope scope = filler.host.open(tenant, waiting -> {})) {
            if (spec.isWarmer() && spec.refreshKeys == null) {
                List<Object> roots = filler.host.rootsAfter(lastRoot, size);
                lastRoot = roots.isEmpty() ? null : roots.get(roots.size() - 1);
                return roots.stream().map(orders).toList();
            }
            if (supplied == null) {
                supplied = spec.refreshKeys == null
                        ? List.of(List.of()).iterator()
                        : spec.refreshKeys.get().iterator();
            }
            return Lists.take(supplied, size).stream().map(orders).toList();
        }
    }

    private CompletableFuture<Integer> fill(List<Order> page) {
        long arrival = filler.flights.ticket();
        return filler.region
                .lookUp(page.stream().map(Order::key).toList(), false)
                .thenCompose(looks -> {
                    List<Waiter> waiters = IntStream.range(0, page.size())
                            .filter(i -> !looks.get(i).fresh())
                            .mapToObj(i -> new Waiter(
                                    page.get(i).key(), page.get(i).call(), looks.get(i), arrival, Flight.Priority.PASS))
                            .toList();
                    filler.flights.join(waiters);
                    return Futures.all(waiters.stream()
                                    .map(waiter -> waiter.outcome)
                                    .toList())
                            .thenApply(done -> page.size());
                });
    }
}
