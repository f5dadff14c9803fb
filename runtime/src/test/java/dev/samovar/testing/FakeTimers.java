package dev.samovar.testing;

import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.TreeSet;

/** Time that moves only when a test moves it. */
public final class FakeTimers implements Timers {
    private record Due(long at, long order, Duration delay, Runnable task) {}

    private final NavigableSet<Due> timers =
            new TreeSet<>(Comparator.comparingLong(Due::at).thenComparingLong(Due::order));
    private volatile long now = System.nanoTime();
    private long count;

    @Override
    public long nanos() {
        return now;
    }

    @Override
    public synchronized Runnable after(Duration delay, Runnable task) {
        Due due = new Due(now + delay.toNanos(), count++, delay, task);
        timers.add(due);
        return () -> cancel(due);
    }

    private synchronized void cancel(Due due) {
        timers.remove(due);
    }

    public synchronized long pending(Duration delay) {
        return timers.stream().filter(due -> due.delay.equals(delay)).count();
    }

    /** Waits for someone to set a timer of this length, and then lets that time pass. */
    public void expire(Duration delay) {
        Waiting.until(() -> pending(delay) > 0);
        advance(delay);
    }

    public void advance(Duration time) {
        long end = now + time.toNanos();
        for (Due due = next(end); due != null; due = next(end)) {
            due.task.run();
        }
    }

    private synchronized Due next(long end) {
        Due due = timers.isEmpty() || timers.first().at > end ? null : timers.pollFirst();
        now = Math.max(now, due == null ? end : due.at);
        return due;
    }
}
