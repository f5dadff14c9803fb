package dev.samovar.runtime.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MemoryStoreTest extends RegionContract {
    private final FakeTimers timers = new FakeTimers();
    private final TestRegion values = new TestRegion(open("", timers), TestRegion.warmer("values", String.class));

    @Override
    protected TestNode open(String application, Timers clock) {
        return TestNode.local(clock, MemoryBudget.quarterOfHeap());
    }

    @Test
    void aFullStoreEvictsAndWarmingDoesNotPushOutHotEntries() {
        for (long id = 0; id < 20_000; id++) {
            Optional.ofNullable(values.region.get(id % 50)).ifPresent(Entry::countHit);
            values.fill(TestRegion.key(id), "warmed");
        }
        assertThat(values.region.all()).hasSizeLessThanOrEqualTo((int) TestRegion.POLICY.maxEntries());
        assertThat(values.node.log.indexed())
                .as("an evicted entry leaves no read behind")
                .isEqualTo(values.region.all().size());
        assertThat(LongStream.range(0, 50)
                        .filter(id -> values.region.get(id) != null)
                        .count())
                .isGreaterThanOrEqualTo(45);
    }

    @Test
    void fillsClearAwayWhatIsTooOldToServe() {
        LongStream.range(0, 100).forEach(id -> values.fill(TestRegion.key(id), "old"));
        timers.advance(Duration.ofHours(1));
        for (int i = 0; i < 200; i++) {
            values.mark(TestRegion.key(500));
            values.fill(TestRegion.key(500), "new");
        }
        assertThat(values.region.all()).hasSize(1);
    }

    @Test
    void variantsAreBounded() {
        IntStream.range(0, 10).forEach(page -> values.fill(TestRegion.variant(1, "page" + page), "a"));
        assertThat(values.region.all()).hasSize(TestRegion.POLICY.maxVariants().getAsInt());
    }

    @Test
    void aMarkCountsWhileAHitTakesEveryDeadlineToBeFarOff() {
        Timers late = new Timers() {
            @Override
            public long nanos() {
                return timers.nanos();
            }

            @Override
            public boolean isBefore(long deadline) {
                return true;
            }

            @Override
            public Runnable after(Duration delay, Runnable task) {
                return timers.after(delay, task);
            }
        };
        values.fill(TestRegion.key(1), "old");
        values.mark(TestRegion.key(1));
        assertThat(values.region.get(1L).isQuietlyFresh(late)).isFalse();
        TestRegion.Filling overtaken = values.begin(TestRegion.key(1));
        values.mark(TestRegion.key(1));
        overtaken.put("older than the mark");
        assertThat(values.region.get(1L).isQuietlyFresh(late)).isFalse();
    }
}
