package dev.samovar.runtime.support;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Counts the work under way, so that tests and shutdown can wait for there to be none. */
public final class InFlightCounter {
    private long open;

    public synchronized void begin() {
        open++;
    }

    public synchronized void end() {
        if (--open == 0) {
            notifyAll();
        }
    }

    /** Counts as work until the future completes. */
    public void track(CompletableFuture<?> work) {
        if (!work.isDone()) {
            begin();
            Futures.always(work, this::end);
        }
    }

    public synchronized boolean awaitIdle(Duration limit) {
        long deadline = System.nanoTime() + TimeUnit.NANOSECONDS.convert(limit);
        try {
            while (open > 0) {
                long left = deadline - System.nanoTime();
                if (left <= 0) {
                    return false;
                }
                TimeUnit.NANOSECONDS.timedWait(this, left);
            }
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }
}
