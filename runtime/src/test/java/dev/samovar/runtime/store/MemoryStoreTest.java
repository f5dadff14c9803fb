package dev.samovar.runtime.store;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.Variant;
import dev.samovar.runtime.store.memory.MemoryShelves;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.ShelfContract;
import dev.samovar.testing.Shelved;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MemoryStoreTest extends ShelfContract {
    private final FakeTimers timers = new FakeTimers();
    private final Shelved values = new Shelved(new MemoryShelves(timers), Shelved.warmer("values", String.class));

    @Override
    protected Shelves open(String application, Timers clock) {
        return new MemoryShelves(clock);
    }

    private int size() {
        return Lists.take(values.shelf.cached(), Integer.MAX_VALUE).size();
    }

    @Test
    void aFullStoreEvictsAndWarmingDoesNotPushOutHotEntries() {
        for (long id = 0; id < 20_000; id++) {
            values.shelf.peekPlain(id % 50);
            values.fill(Shelved.key(id), "warmed");
        }
        until(() -> size() <= Shelved.POLICY.maxEntries());
        assertThat(LongStream.range(0, 50)
                        .filter(id -> values.shelf.peekPlain(id) != null)
                        .count())
                .isGreaterThanOrEqualTo(45);
    }

    @Test
    void fillsClearAwayWhatIsTooOldToServe() {
        LongStream.range(0, 100).forEach(id -> values.fill(Shelved.key(id), "old"));
        timers.advance(Duration.ofHours(1));
        for (int i = 0; i < 200; i++) {
            values.mark(Shelved.key(500));
            values.fill(Shelved.key(500), "new");
        }
        assertThat(size()).isOne();
    }

    @Test
    void variantsAreBounded() {
        IntStream.range(0, 10)
                .forEach(page -> values.fill(Shelved.key(1).with(new Variant("page" + page, List.of(page))), "a"));
        assertThat(size()).isEqualTo(Shelved.POLICY.maxVariants());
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
        Shelved frozen = new Shelved(new MemoryShelves(late), Shelved.warmer("frozen", String.class));
        frozen.fill(Shelved.key(1), "old");
        frozen.mark(Shelved.key(1));
        assertThat(frozen.shelf.peekPlain(1L)).isNull();

        Lease overtaken = frozen.lease(Shelved.key(1));
        frozen.mark(Shelved.key(1));
        overtaken.put("older than the mark", null).join();
        assertThat(frozen.shelf.peekPlain(1L)).isNull();
    }
}
