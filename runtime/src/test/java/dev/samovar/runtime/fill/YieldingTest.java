package dev.samovar.runtime.fill;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.PolicyResolver;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Refills that wait while the application is busy. */
class YieldingTest {
    private static final Duration PERIOD = Duration.ofMillis(100);

    private final FakeTimers clock = new FakeTimers();
    private final List<Object> filled = new ArrayList<>();
    private double load = 1;
    private long position;
    private FillScheduler scheduler;
    private FillScheduler.Lane lane;
    private LoadWatch watch;

    private void start(Duration maxDelay) {
        scheduler = new FillScheduler(
                new FillScheduler.Limits(
                        Map.of("default", new PolicyResolver.QueueLimits(8, 100)), 8, 8, 1 << 20, 100, maxDelay),
                Runnable::run,
                clock);
        lane = scheduler.lane(
                "default", () -> 1, job -> job.flights.forEach(flight -> filled.add(flight.key.subject())));
        watch = new LoadWatch(scheduler, clock, () -> load, () -> position);
    }

    private void period(int commits) {
        IntStream.range(0, commits).forEach(i -> watch.marked());
        clock.advance(PERIOD);
    }

    private void mark(long key) {
        queue(key, Flight.Priority.REFILL);
    }

    private void queue(long key, Flight.Priority priority) {
        Flight flight = new Flight(TestRegion.key(key));
        flight.priority = priority;
        lane.add(flight);
        scheduler.dispatch();
    }

    @Test
    void aRefillWaitsForAReaderOrForSpareTime() {
        start(Duration.ofHours(1));
        period(5);
        mark(1);
        period(5);
        assertThat(filled).isEmpty();
        queue(2, Flight.Priority.READER);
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
    void commitsThatFindEveryValueMarkedAlreadyStillCount() {
        start(Duration.ofHours(1));
        period(5);
        mark(1);
        position += 5;
        period(0);
        assertThat(filled).isEmpty();
        period(0);
        assertThat(filled).containsExactly(1L);
    }

    @Test
    void aRefillWaitsNoLongerThanItsBound() {
        start(Duration.ofMillis(20));
        period(5);
        mark(1);
        Waiting.until(() -> {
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
