package dev.samovar.runtime.fill;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.CacheBackend;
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
public final class Refreshes {
    private final CacheBackend backend;
    private final InFlightCounter inFlight;
    private final Executor later;
    private final Supplier<Scheduler> scheduler;
    private final AtomicInteger warmingOnStart = new AtomicInteger();

    /** @param later runs a task after a pause */
    public Refreshes(CacheBackend backend, InFlightCounter inFlight, Supplier<Scheduler> scheduler, Executor later) {
        this.later = later;
        this.backend = backend;
        this.inFlight = inFlight;
        this.scheduler = scheduler;
    }

    /** The scheduler's name for a definition's job. */
    public static String job(String name) {
        return "samovar-refresh-" + name;
    }

    /** @param warm starts one run */
    public void schedule(Spec spec, Supplier<CompletableFuture<Long>> warm) {
        Optional<Duration> every = Durations.parse(spec.refreshEvery);
        if (every.isPresent() || !spec.refreshCron.isEmpty()) {
            // Nodes' intervals don't line up, so a run that is nearly an interval after the last one counts as due.
            Duration gap = every.map(interval -> interval.minus(interval.dividedBy(10)))
                    .orElse(Duration.ZERO);
            try {
                Scheduler.JobDefinition<?> job = scheduler.get().newJob(job(spec.name));
                job = every.isPresent()
                        ? job.setInterval(spec.refreshEvery).setDelayed(spec.refreshEvery)
                        : job.setCron(spec.refreshCron);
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
        if (spec.refreshOnStart) {
            warmingOnStart.incrementAndGet();
            Futures.always(runOnce(spec, warm), warmingOnStart::decrementAndGet);
        }
    }

    /**
     * Asks until it gets a turn, because the store may be down, and the node that has the turn may stop halfway. After a
     * run that did end, this one finds nothing to fill. The result is that of the first request.
     */
    private CompletableFuture<Void> runOnce(Spec spec, Supplier<CompletableFuture<Long>> warm) {
        return run(spec, 0, Duration.ZERO, warm).thenAccept(ran -> {
            if (!ran) {
                later.execute(() -> Futures.always(runOnce(spec, warm), () -> {}));
            }
        });
    }

    /** One run, if it is this node's turn. Tells whether it was. A run that fails has been logged. */
    public CompletableFuture<Boolean> run(Spec spec, long tick, Duration gap, Supplier<CompletableFuture<Long>> warm) {
        CompletableFuture<Boolean> run = backend.tryLock(spec.name, tick, gap)
                .thenCompose(turn -> turn.isEmpty()
                        ? CompletableFuture.completedFuture(false)
                        : Futures.done().thenCompose(start -> warm.get()).handle((visited, failure) -> {
                            turn.get().end();
                            return true;
                        }));
        inFlight.track(run);
        return run;
    }

    public boolean isWarmingOnStart() {
        return warmingOnStart.get() > 0;
    }
}
