package dev.samovar.runtime.fill;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.support.Activity;
import dev.samovar.runtime.support.Futures;
import io.quarkus.scheduler.Scheduler;
import io.smallrye.mutiny.Uni;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** Runs definitions' refreshes, at start-up and through the Quarkus Scheduler. */
public final class Refreshes {
    private final Shelves shelves;
    private final Activity activity;
    private final Supplier<Scheduler> scheduler;
    private final AtomicInteger warmingOnStart = new AtomicInteger();

    public Refreshes(Shelves shelves, Activity activity, Supplier<Scheduler> scheduler) {
        this.shelves = shelves;
        this.activity = activity;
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
                                        warm)))
                        .schedule();
            } catch (IllegalArgumentException | UnsupportedOperationException e) {
                throw new SamovarException(
                        spec.says("the scheduler refused its refresh: " + e.getMessage()
                                + ". Check the expression, and that the scheduler is enabled."),
                        e);
            }
        }
        if (spec.refreshOnStart) {
            warmingOnStart.incrementAndGet();
            Futures.always(run(spec, 0, Duration.ZERO, warm), warmingOnStart::decrementAndGet);
        }
    }

    /** One run, if it is this node's turn. A run that fails has been logged. */
    public CompletableFuture<Void> run(Spec spec, long tick, Duration gap, Supplier<CompletableFuture<Long>> warm) {
        CompletableFuture<Void> run = shelves.turn(spec.name, tick, gap)
                .thenCompose(turn -> turn.isEmpty()
                        ? Futures.done()
                        : Futures.done().thenCompose(start -> warm.get()).handle((visited, failure) -> {
                            turn.get().end();
                            return null;
                        }));
        activity.track(run);
        return run;
    }

    public boolean isWarmingOnStart() {
        return warmingOnStart.get() > 0;
    }
}
