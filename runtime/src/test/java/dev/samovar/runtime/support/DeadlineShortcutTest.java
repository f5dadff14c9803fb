package dev.samovar.runtime.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.FakeTimers;
import java.time.Duration;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DeadlineShortcutTest {
    private static final Duration WITHDRAWAL = Duration.ofSeconds(5);

    private final FakeTimers timers = new FakeTimers();
    private final DeadlineShortcut shortcut = new DeadlineShortcut(timers);

    @Test
    void itAlwaysAgreesWithTheClock() {
        Random random = new Random(1);
        long[] deadlines = random.longs(50, 0, Duration.ofMinutes(5).toNanos())
                .map(ahead -> timers.nanos() + ahead)
                .toArray();
        for (int step = 0; step < 200; step++) {
            for (long deadline : deadlines) {
                assertThat(shortcut.isBefore(deadline)).isEqualTo(timers.nanos() < deadline);
            }
            assertThat(shortcut.isBefore(timers.nanos())).as("just marked").isFalse();
            timers.advance(Duration.ofMillis(random.nextInt(step % 20 == 0 ? 30_000 : 2000)));
        }
    }

    @Test
    void manyQuestionsSetOneTimerAndNoneSetNone() {
        IntStream.range(0, 100)
                .forEach(i ->
                        shortcut.isBefore(timers.nanos() + Duration.ofHours(1).toNanos()));
        assertThat(timers.pending(WITHDRAWAL)).isOne();
        timers.advance(WITHDRAWAL);
        assertThat(timers.pending(WITHDRAWAL)).isZero();
    }

    @Test
    void onceClosedItNeedsNoTimer() {
        shortcut.close();
        long deadline = timers.nanos() + Duration.ofMinutes(1).toNanos();
        assertThat(shortcut.isBefore(deadline)).isTrue();
        assertThat(timers.pending(WITHDRAWAL)).isZero();
        timers.advance(Duration.ofMinutes(1));
        assertThat(shortcut.isBefore(deadline)).isFalse();
    }
}
