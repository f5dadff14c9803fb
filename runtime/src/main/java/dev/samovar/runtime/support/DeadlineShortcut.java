package dev.samovar.runtime.support;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tells that a distant deadline hasn't come without reading the clock, which would double the time of a hit.
 *
 * <p>The first question sets a horizon ten seconds ahead, and any deadline beyond it is still to come. A timer withdraws
 * the horizon halfway there, so that timer may be five seconds late. With no questions there is no timer.
 */
final class DeadlineShortcut {
    private static final long NONE = Long.MIN_VALUE;
    private static final long AHEAD = TimeUnit.SECONDS.toNanos(10);

    private final AtomicLong horizon = new AtomicLong(NONE);
    private final Timers timers;

    DeadlineShortcut(Timers timers) {
        this.timers = timers;
    }

    boolean isBefore(long deadline) {
        long known = horizon.get();
        if (known == NONE) {
            set();
        } else if (known - deadline < 0) {
            return true;
        }
        return timers.nanos() - deadline < 0;
    }

    private void set() {
        long now = timers.nanos();
        if (horizon.compareAndSet(NONE, now + AHEAD)) {
            timers.after(Duration.ofNanos(now + AHEAD / 2 - timers.nanos()), () -> horizon.set(NONE));
        }
    }

    /** Call it once timers no longer run. It leaves a horizon that no deadline is beyond. */
    void close() {
        horizon.set(timers.nanos() + Long.MAX_VALUE / 2);
    }
}
