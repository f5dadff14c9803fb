package dev.samovar.runtime.fill;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import io.quarkus.scheduler.Scheduler;
import io.smallrye.mutiny.Uni;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** Runs definitions' refreshes, at start-up and through the Quarkus Scheduler. */
public final class RefreshScheduler {
    private final Nodes nodes;
    private final InFlightCounter inFlight;
    private final Executor later;
    private final Supplier<Scheduler> scheduler;
    private final AtomicInteger warmingOnStart = new AtomicInteger();

    /** @param later runs a task after a pause */
    public RefreshScheduler(Nodes nodes, InFlightCounter inFlight, Supplier<Scheduler> scheduler, Executor later) {
        this.later = later;
        this.nodes = nodes;
        this.inFlight = inFlight;
        this.scheduler = scheduler;
    }

    /** The scheduler's name for a definition's job. */
    public static String job(String name) {
        return "samovar-refresh-" + name;
    }

    /** @param warm starts one run */
    public void schedule(CacheSpec spec, Supplier<CompletableFuture<Long>> warm) {
        Optional<Duration> every = Durations.parse(spec.refresh().every());
        if (every.isPresent() || !spec.refresh().cron().isEmpty()) {
            // Nodes' intervals don't line up, so a run that is nearly an interval after the last one counts as due.
            Duration gap = every.map(interval -> interval.minus(interval.dividedBy(10)))
                    .orElse(Duration.ZERO);
            try {
                Scheduler.JobDefinition<?> job = scheduler.get().newJob(job(spec.name()));
                job = every.isPresent()
                        ? job.setInterval(spec.refresh().every())
                                .setDelayed(spec.refresh().every())
                        : job.setCron(spec.refresh().cron());
                job.setAsyncTask(execution -> Uni.createFrom()
                                .completionStage(run(
                                        spec,
                                        every.isPresent()
                                                ? 0
                                                : execution
                                                        .getScheduledFireTime()
                                                        .toEpochMilli(),
                                        gap,
                                        warm))
                                .replaceWithVoid())
                        .schedule();
            } catch (IllegalArgumentException | UnsupportedOperationException e) {
                throw new SamovarException(
                        spec.message("the scheduler refused its refresh: " + e.getMessage()
                                + ". Check the expression, and that the scheduler is enabled."),
                        e);
            }
        }
        if (spec.refresh().onStart()) {
            warmingOnStart.incrementAndGet();
            Futures.always(runOnce(spec, warm), warmingOnStart::decrementAndGet);
        }
    }

    /**
     * Tries until this node gets the lock, because the store may be down, or the node that holds the lock may stop halfway.
     * If another node finished, the run here finds nothing to fill. The result is that of the first try.
     */
    private CompletableFuture<Void> runOnce(CacheSpec spec, Supplier<CompletableFuture<Long>> warm) {
        return run(spec, 0, Duration.ZERO, warm).thenAccept(ran -> {
            if (!ran) {
                later.execute(() -> Futures.always(runOnce(spec, warm), () -> {}));
            }
        });
    }

    /** Runs a refresh if this node gets its lock, and returns whether it did. A run that fails has been logged. */
    public CompletableFuture<Boolean> run(
            CacheSpec spec, long tick, Duration gap, Supplier<CompletableFuture<Long>> warm) {
        CompletableFuture<Boolean> run = nodes.tryLock(spec.name(), tick, gap)
                .thenCompose(lock -> lock.isEmpty()
                        ? CompletableFuture.completedFuture(false)
                        : Futures.done().thenCompose(start -> warm.get()).handle((visited, failure) -> {
                            lock.get().end();
                            return true;
                        }));
        inFlight.track(run);
        return run;
    }

    public boolean isWarmingOnStart() {
        return warmingOnStart.get() > 0;
    }
}
