package dev.samovar.runtime.fill;

import dev.samovar.FillHook;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.LoadWatch;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Timers;
import dev.samovar.runtime.support.Tracing;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What all definitions' fills share.
 *
 * @param chores runs work that blocks but is no fill, such as paging through keys
 * @param sweepRate keys a second that a pass after a whole-warmer mark refills
 */
public record SharedServices(
        FillScheduler scheduler,
        LoadWatch load,
        Timers timers,
        Executor chores,
        InFlightCounter inFlight,
        @Nullable FillHook hook,
        int sweepRate,
        Tracing tracing) {
    /** Runs a chore. While the application stops, it may fail without having run. */
    public <T> CompletableFuture<T> chore(Supplier<T> work) {
        return Futures.done().thenApplyAsync(ignored -> work.get(), chores);
    }

    public boolean isStopping() {
        return scheduler.isClosing();
    }

    boolean isStopped() {
        return scheduler.isClosed();
    }
}
