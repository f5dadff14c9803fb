package dev.samovar.runtime.fill;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.FillScheduler;
import dev.samovar.runtime.fill.queue.LoadWatch;
import dev.samovar.runtime.fill.queue.ReaderContext;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.fill.queue.Waiter;
import dev.samovar.runtime.key.FillRequest;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Tracing;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Refills that wait while the application is busy. */
class YieldingTest {
    private static final Duration PERIOD = Duration.ofMillis(100);

    private final FakeTimers clock = new FakeTimers();
    private final List<Object> filled = new ArrayList<>();
    private double load = 1;
    private FillScheduler scheduler;
    private SingleFlight flights;
    private LoadWatch watch;

    private void start(Duration maxDelay) {
        scheduler =
                new FillScheduler(Map.of("default", new FillScheduler.Limits(8, 100)), 8, 100, maxDelay, Runnable::run);
        flights = new SingleFlight(
                TestRegion.warmer("values", String.class),
                TestRegion.POLICY,
                scheduler,
                new InFlightCounter(),
                () -> true,
                job -> {
                    job.fills().forEach(fill -> filled.add(fill.key().subject()));
                    flights.end(job.fills(), i -> FillResult.NOTHING);
                });
        watch = new LoadWatch(scheduler, clock, () -> load);
    }

    private void period(int commits) {
        IntStream.range(0, commits).forEach(i -> watch.marked());
        clock.advance(PERIOD);
    }

    private void mark(long key) {
        flights.refillMarked(List.of(TestRegion.key(key)), false, 0, null);
    }

    @Test
    void aRefillWaitsForAReaderOrForSpareTime() {
        start(Duration.ofHours(1));
        period(5);
        LongStream.of(1, 2, 1, 2).forEach(this::mark);
        period(5);
        assertThat(filled).isEmpty();
        flights.join(List.of(Waiter.reader(
                new FillRequest(TestRegion.key(2), null),
                LookupResult.UNAVAILABLE,
                flights.ticket(),
                ReaderContext.capture(false, Tracing.NONE))));
        assertThat(filled).containsExactly(2L);
        load = 0.5;
        period(5);
        assertThat(filled).containsExactly(2L, 1L);
    }

    @Test
    void loadWithoutSteadyCommitsHoldsNothingBackAndLeavesNoTimer() {
        start(Duration.ofHours(1));
        period(5);
        mark(1);
        period(1);
        assertThat(filled).containsExactly(1L);
        assertThat(clock.pending(PERIOD)).isZero();
    }

    @Test
    void aRefillWaitsNoLongerThanItsBound() {
        start(Duration.ofMillis(20));
        period(5);
        mark(1);
        Waiting.until(() -> {
            mark(1);
            period(5);
            return !filled.isEmpty();
        });
    }

    @Test
    void waitingForIdlenessEndsTheWait() {
        start(Duration.ofHours(1));
        period(5);
        mark(1);
        scheduler.hurry().run();
        mark(2);
        assertThat(filled).containsExactly(1L);
    }
}
