package dev.samovar.runtime.store;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.memory.MemoryBackend;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MemoryStoreTest extends RegionContract {
    private final FakeTimers timers = new FakeTimers();
    private final TestRegion values =
            new TestRegion(new MemoryBackend(timers), TestRegion.warmer("values", String.class));

    @Override
    protected CacheBackend open(String application, Timers clock) {
        return new MemoryBackend(clock);
    }

    private int size() {
        return Lists.take(values.region.cached(), Integer.MAX_VALUE).size();
    }

    @Test
    void aFullStoreEvictsAndWarmingDoesNotPushOutHotEntries() {
        for (long id = 0; id < 20_000; id++) {
            values.region.peekPlain(id % 50);
            values.fill(TestRegion.key(id), "warmed");
        }
        until(() -> size() <= TestRegion.POLICY.maxEntries());
        assertThat(LongStream.range(0, 50)
                        .filter(id -> values.region.peekPlain(id) != null)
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
        assertThat(size()).isOne();
    }

    @Test
    void aSlotThatHasNoVariantYetIsNoEntryToRefill() {
        TestRegion pages =
                new TestRegion(new MemoryBackend(timers), TestRegion.warmer("pages", String.class, Integer.class));
        pages.lease(TestRegion.key(1));
        assertThat(pages.mark(TestRegion.key(1)).entries()).isEmpty();
        assertThat(pages.region.cached()).isExhausted();
    }

    @Test
    void variantsAreBounded() {
        IntStream.range(0, 10)
                .forEach(page -> values.fill(TestRegion.key(1).with(new Variant("page" + page, List.of(page))), "a"));
        assertThat(size()).isEqualTo(TestRegion.POLICY.maxVariants().getAsInt());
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
        TestRegion frozen = new TestRegion(new MemoryBackend(late), TestRegion.warmer("frozen", String.class));
        frozen.fill(TestRegion.key(1), "old");
        frozen.mark(TestRegion.key(1));
        assertThat(frozen.region.peekPlain(1L)).isNull();

        Lease overtaken = frozen.lease(TestRegion.key(1));
        frozen.mark(TestRegion.key(1));
        overtaken.put("older than the mark", null).join();
        assertThat(frozen.region.peekPlain(1L)).isNull();
    }
}
