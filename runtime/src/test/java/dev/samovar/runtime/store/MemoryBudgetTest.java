package dev.samovar.runtime.store;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.memory.MemoryBackend;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.store.memory.Weigher;
import dev.samovar.runtime.support.Lists;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.TestRegion;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
    private static final long LIMIT = 10_000_000;

    private final MemoryBudget budget = new MemoryBudget(LIMIT);
    private final CacheBackend backend = new MemoryBackend(new FakeTimers(), budget);
    private final TestRegion large = new TestRegion(backend, TestRegion.warmer("large", String.class));
    private final TestRegion small = new TestRegion(backend, TestRegion.warmer("small", String.class, String.class));

    record Page(String title, List<byte[]> parts, Map<String, Page> links) {}

    @Test
    void allDefinitionsTogetherStayWithinTheLimitAndWhatIsReadStays() {
        small.fill(TestRegion.key(1), "small");
        for (long id = 0; id < 20_000; id++) {
            large.fill(TestRegion.key(id), new byte[100_000]);
            assertThat(large.region.peekPlain(0L)).isNotNull();
            assertThat(budget.usedBy("large") + budget.usedBy("small")).isLessThanOrEqualTo(LIMIT);
        }
        assertThat(Lists.take(large.region.cached(), 1000).size()).isBetween(90, 100);
        assertThat(small.show(TestRegion.key(1))).isEqualTo("fresh small");
    }

    @Test
    void theVariantsOfOneKeyAndBodiesThatAreRenderedLaterCount() {
        for (int page = 0; page < 4; page++) {
            small.fill(TestRegion.key(1).with(new Variant("v" + page, List.of(page))), new byte[3_000_000]);
        }
        assertThat(budget.usedBy("small")).isBetween(9_000_000L, LIMIT);
        large.fill(TestRegion.key(1), "text");
        large.look(TestRegion.key(1)).entry().render(value -> new Entry.Rendered(new byte[2_000_000], "tag"));
        assertThat(budget.usedBy("large")).isGreaterThan(2_000_000);
        assertThat(budget.usedBy("small")).isBetween(6_000_000L, 7_000_000L);
    }

    @Test
    void everyWayOfLeavingGivesTheBytesBack() {
        for (long id = 0; id < 3 * TestRegion.POLICY.maxEntries(); id++) {
            large.fill(TestRegion.key(id % 2500), "first");
            large.mark(TestRegion.key(id % 2500));
            large.fill(TestRegion.key(id % 2500), "second");
            large.evict(TestRegion.key(id - 700));
        }
        assertThat(budget.usedBy("large")).isPositive();
        large.region.evictAll().join();
        until(() -> budget.usedBy("large") == 0);
    }

    @Test
    void aValueLargerThanTheLimitIsReturnedAndEvictsNothing() {
        large.fill(TestRegion.key(1), "kept");
        assertThat(large.lease(TestRegion.key(2))
                        .put(new byte[11_000_000], null)
                        .join()
                        .value())
                .isNotNull();
        assertThat(List.of(large.show(TestRegion.key(1)), large.show(TestRegion.key(2))))
                .containsExactly("fresh kept", "cold");
    }

    @Test
    void aWeightFollowsFieldsCollectionsAndCyclesAndCountsWhatIsSharedOnce() {
        byte[] part = new byte[100_000];
        Page page = new Page("\u8336".repeat(50_000), List.of(part, part), new HashMap<>());
        page.links.put("self", page);
        assertThat(Weigher.of(page)).isBetween(200_000L, 201_000L);
    }
}
