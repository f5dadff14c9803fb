package dev.samovar.runtime.fill;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RefillBudgetTest {
    private final AtomicLong nanos = new AtomicLong();
    private final RefillBudget budget = new RefillBudget(new RefillBudget.Allowance(nanos::get));

    private long refills(int popularity, int values) {
        return Stream.generate(() -> budget.take(popularity, 0, values))
                .takeWhile(taken -> taken)
                .limit(100_000)
                .count();
    }

    private void hits(int count) {
        IntStream.range(0, count).forEach(hit -> budget.earn());
    }

    private void pass(int seconds) {
        nanos.addAndGet(TimeUnit.SECONDS.toNanos(seconds));
    }

    @Test
    void withNoReadersThereIsOnlyTheAllowance() {
        assertThat(refills(1, 10)).isEqualTo(1000);
        pass(2);
        assertThat(refills(1, 10)).isEqualTo(10);
        pass(100_000);
        assertThat(refills(1, 10)).isEqualTo(1000);
    }

    @Test
    void eachHitEarnsOneRefillAndValuesThatAreReadComeFirst() {
        refills(1, 10);
        hits(300);
        assertThat(refills(0, 1000)).isZero();
        assertThat(refills(1, 1000)).isBetween(299L, 300L);
    }

    @Test
    void oldHitsFade() {
        hits(10_000);
        budget.take(1, 0, 10);
        pass(10);
        assertThat(refills(1, 10)).isBetween(1000L + 2490, 1000L + 2500);
    }

    @Test
    void aValueThatNobodyReadsBetweenItsRefillsWaitsForAReader() {
        hits(100);
        assertThat(budget.take(1, 7, 1)).isTrue();
        assertThat(budget.take(1, 8, 1)).isFalse();
    }
}
