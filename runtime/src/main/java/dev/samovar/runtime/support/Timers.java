package dev.samovar.runtime.support;

import java.time.Duration;

/** The only source of time, so that tests can move it. */
public interface Timers {
    /** Monotonic time, as {@link System#nanoTime}. */
    long nanos();

    /** Whether {@link #nanos} has yet to reach the deadline. Every hit asks, so it may find a quicker way to tell. */
    default boolean isBefore(long deadline) {
        return nanos() - deadline < 0;
    }

    /** Runs a task that doesn't block after a delay, and returns what cancels it. */
    Runnable after(Duration delay, Runnable task);
}
