package dev.samovar.runtime.support;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tells that a distant deadline hasn't come without reading the clock, which would double the time of a hit.
 *
 * <p>The first call notes a time ten seconds ahead. Any deadline beyond that time is still to come, so later calls only
 * compare two numbers. A timer clears the note after five seconds, which leaves it five seconds to be late in. An idle
 * application sets no timer.
 */
final class DeadlineShortcut {
    private static final long NONE = Long.MIN_VALUE;
    private static final long AHEAD = TimeUnit.SECONDS.toNanos(10);

    private final AtomicLong notReached = new AtomicLong(NONE);
    private final Timers timers;

    DeadlineShortcut(Timers timers) {
        this.timers = timers;
    }

    boolean isBefore(long deadline) {
        long known = notReached.get();
        if (known == NONE) {
            set();
        } else if (known - deadline < 0) {
            return true;
        }
        return timers.nanos() - deadline < 0;
    }

    private void set() {
        long now = timers.nanos();
        if (notReached.compareAndSet(NONE, now + AHEAD)) {
            timers.after(Duration.ofNanos(now + AHEAD / 2 - timers.nanos()), () -> notReached.set(NONE));
        }
    }

    /** Call it once timers no longer run. From then on every call reads the clock. */
    void close() {
        notReached.set(timers.nanos() + Long.MAX_VALUE / 2);
    }
}
