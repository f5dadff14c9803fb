package dev.samovar.runtime.fill;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;

/**
 * Decides whether a value is refilled ahead of its reader. Each hit has saved one fill, and so earns one. With only a small allowance
 * beyond that, the database never works harder than it would with no cache.
 */
public final class RefillBudget {
    /** Hits of long ago say little about what will be read next, so the credit halves in this time. */
    private static final double HALF_LIFE_NANOS = TimeUnit.SECONDS.toNanos(5);

    /** A value that was refilled so often with no read between waits for its next reader. */
    private static final int MAX_UNREAD_REFILLS = 8;

    /** The refills that all definitions together get for nothing. */
    public static final class Allowance {
        private static final int AT_ONCE = 1000;
        private static final long NANOS_EACH = TimeUnit.SECONDS.toNanos(1) / 5;

        private final LongSupplier clock;
        private long spentUntil;

        public Allowance(LongSupplier nanos) {
            this.clock = nanos;
            this.spentUntil = nanos.getAsLong() - AT_ONCE * NANOS_EACH;
        }

        private synchronized boolean take() {
            long now = clock.getAsLong();
            long free = Math.min(now - spentUntil, AT_ONCE * NANOS_EACH);
            if (free >= NANOS_EACH) {
                spentUntil = now - free + NANOS_EACH;
            }
            return free >= NANOS_EACH;
        }
    }

    private final Allowance allowance;
    private final LongAdder hits = new LongAdder();
    private long hitsCounted;
    private long countedAt;
    private double credit;

    RefillBudget(Allowance allowance) {
        this.allowance = allowance;
        this.countedAt = allowance.clock.getAsLong();
    }

    void earn() {
        hits.increment();
    }

    /**
     * Values that have had hits lately come first: any other is refilled from credit only while that would pay for all values.
     *
     * @param values how many the definition has
     */
    synchronized boolean take(int popularity, int unreadRefills, int values) {
        if (unreadRefills >= MAX_UNREAD_REFILLS) {
            return false;
        }
        countHits();
        if (credit >= (popularity > 0 ? 1 : Math.max(1, values))) {
            credit--;
            return true;
        }
        return allowance.take();
    }

    /** The new hits are taken to have come evenly since the last count. */
    private void countHits() {
        long now = allowance.clock.getAsLong();
        long sum = hits.sum();
        double decay = Math.max(1, now - countedAt) / HALF_LIFE_NANOS * Math.log(2);
        credit = credit * Math.exp(-decay) + (sum - hitsCounted) * -Math.expm1(-decay) / decay;
        hitsCounted = sum;
        countedAt = now;
    }
}
