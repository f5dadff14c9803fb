package dev.samovar.runtime.fill;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/**
 * Decides whether a value is refilled ahead of its reader. Each hit has saved one fill, and so earns one. With only a small allowance
 * beyond that, the database never works harder than it would with no cache.
 */
public final class RefillBudget {
    /** Hits of long ago say little about what will be read next. */
    private static final long MAX_CREDIT = 20_000;

    /** The refills that all definitions together get for nothing. */
    public static final class Allowance {
        private static final int AT_ONCE = 1000;
        private static final long NANOS_EACH = TimeUnit.SECONDS.toNanos(1) / 5;

        private long spentUntil = System.nanoTime() - AT_ONCE * NANOS_EACH;

        private synchronized boolean take() {
            long now = System.nanoTime();
            long free = Math.min(now - spentUntil, AT_ONCE * NANOS_EACH);
            if (free >= NANOS_EACH) {
                spentUntil = now - free + NANOS_EACH;
            }
            return free >= NANOS_EACH;
        }
    }

    private final Allowance allowance;
    private final LongAdder hits = new LongAdder();
    private long spent;

    RefillBudget(Allowance allowance) {
        this.allowance = allowance;
    }

    void earn() {
        hits.increment();
    }

    synchronized boolean take() {
        long earned = hits.sum();
        spent = Math.max(spent, earned - MAX_CREDIT);
        if (spent < earned) {
            spent++;
            return true;
        }
        return allowance.take();
    }
}
