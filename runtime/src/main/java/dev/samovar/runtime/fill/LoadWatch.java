package dev.samovar.runtime.fill;

import dev.samovar.runtime.support.Timers;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleSupplier;
import java.util.function.LongSupplier;

/**
 * Tells the scheduler when the application has no time to spare for refills: while commits keep coming, and the processors or
 * a connection pool are used up. One large fan-out uses up the processors too, but by itself it is no reason to wait.
 */
public final class LoadWatch {
    private static final Duration PERIOD = Duration.ofMillis(100);
    private static final int MIN_MARKS_PER_PERIOD = 3;
    private static final double BUSY_SHARE = 0.85;

    private final FillScheduler scheduler;
    private final Timers timers;
    private final DoubleSupplier load;
    private final LongSupplier commits;
    private final AtomicInteger marks = new AtomicInteger();
    private final AtomicBoolean watching = new AtomicBoolean();

    private volatile long commitsSeen;

    /**
     * @param load the used share of the scarcest resource since it was last asked, from 0 to 1
     * @param commits counts them
     */
    public LoadWatch(FillScheduler scheduler, Timers timers, DoubleSupplier load, LongSupplier commits) {
        this.scheduler = scheduler;
        this.timers = timers;
        this.load = load;
        this.commits = commits;
    }

    /** The busy share of the machine or container since the last call, or 0 if this JVM can't tell. */
    public static double processorLoad() {
        try {
            return ManagementFactory.getOperatingSystemMXBean()
                            instanceof com.sun.management.OperatingSystemMXBean system
                    ? Math.max(0, system.getCpuLoad())
                    : 0;
        } catch (RuntimeException | LinkageError unsupported) {
            return 0;
        }
    }

    /** Call it whenever a commit has marked values. No timer runs while none does. */
    public void marked() {
        marks.incrementAndGet();
        if (!watching.get() && watching.compareAndSet(false, true)) {
            commitsSeen = commits.getAsLong();
            timers.after(PERIOD, this::look);
        }
    }

    private void look() {
        long before = commitsSeen;
        commitsSeen = commits.getAsLong();
        // A commit can't mark a value that still waits for its refill, so while refills wait, every commit counts.
        boolean steady = marks.getAndSet(0) >= MIN_MARKS_PER_PERIOD
                || (commitsSeen - before >= MIN_MARKS_PER_PERIOD && scheduler.hasQueued());
        scheduler.setBusy(steady && load.getAsDouble() >= BUSY_SHARE);
        if (steady) {
            timers.after(PERIOD, this::look);
        } else {
            watching.set(false);
        }
    }
}
