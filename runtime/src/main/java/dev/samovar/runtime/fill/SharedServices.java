package dev.samovar.runtime.fill;

import dev.samovar.FillHook;
import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.capture.hibernate.Orm;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.definition.RecentTexts;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.store.MemoryBudget;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What all definitions share.
 *
 * @param timers the application's time, which a test may move
 * @param chores runs work that blocks but is no fill, such as paging through keys
 * @param waiting has a permit for each further read that may wait for a fill
 * @param feed null if the change feed is off
 */
public record SharedServices(
        SamovarConfig config,
        ChangeLog log,
        Nodes nodes,
        MemoryBudget memory,
        FillScheduler scheduler,
        LoadWatch load,
        RefillBudget.Allowance allowance,
        Timers timers,
        Timers realTime,
        Executor chores,
        InFlightCounter inFlight,
        Semaphore waiting,
        Tracing tracing,
        RecentTexts recentTexts,
        Orm orm,
        @Nullable FeedTrust feed,
        @Nullable FillHook hook,
        BeanHooks.@Nullable Identities identities) {

    /** Runs a chore. While the application stops, it may fail without having run. */
    public <T> CompletableFuture<T> chore(Supplier<T> work) {
        return Futures.done().thenApplyAsync(ignored -> work.get(), chores);
    }

    /** Runs a task that doesn't block after a delay in real time. Until then the engine isn't idle. */
    void later(Duration delay, Runnable task) {
        inFlight.begin();
        realTime.after(delay, () -> {
            try {
                task.run();
            } finally {
                inFlight.end();
            }
        });
    }

    public boolean isStopping() {
        return scheduler.isClosing();
    }
}
