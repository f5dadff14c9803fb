package dev.samovar.runtime.support;

import java.time.Duration;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jboss.logging.Logger;

/** Real time. Its one thread starts with the first timer. */
public final class SystemTimers implements Timers, AutoCloseable {
    private static final Logger LOG = Logger.getLogger(SystemTimers.class);

    private final ScheduledThreadPoolExecutor executor =
            new ScheduledThreadPoolExecutor(1, Threads.named("timer"), new ThreadPoolExecutor.DiscardPolicy());

    private final DeadlineShortcut shortcut = new DeadlineShortcut(this);

    public SystemTimers() {
        executor.setRemoveOnCancelPolicy(true);
    }

    @Override
    public long nanos() {
        return System.nanoTime();
    }

    @Override
    public boolean isBefore(long deadline) {
        return shortcut.isBefore(deadline);
    }

    @Override
    public Runnable after(Duration delay, Runnable task) {
        ScheduledFuture<?> timer = executor.schedule(() -> run(task), delay.toNanos(), TimeUnit.NANOSECONDS);
        return () -> timer.cancel(false);
    }

    private static void run(Runnable task) {
        try {
            task.run();
        } catch (RuntimeException e) {
            LOG.error("A timer of Samovar failed", e);
        }
    }

    @Override
    public void close() {
        Threads.stop(executor);
        shortcut.close();
    }
}
