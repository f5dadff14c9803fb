package dev.samovar.runtime.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
    private static final long LIMIT = 10_000_000;

    private final MemoryBudget budget = new MemoryBudget(LIMIT);
    private final TestNode node = TestNode.local(new FakeTimers(), budget);
    private final TestRegion large = new TestRegion(node, TestRegion.warmer("large", String.class));
    private final TestRegion small = new TestRegion(node, TestRegion.warmer("small", String.class));

    record Page(String title, List<byte[]> parts, Map<String, Page> links) {}

    @Test
    void allDefinitionsTogetherStayWithinTheLimitAndWhatIsReadStays() {
        small.fill(TestRegion.key(1), "small");
        for (long id = 0; id < 20_000; id++) {
            large.fill(TestRegion.key(id), new byte[100_000]);
            large.region.get(0L).countHit();
            assertThat(budget.usedBy("large") + budget.usedBy("small")).isLessThanOrEqualTo(LIMIT);
        }
        assertThat(large.region.all().size()).isBetween(90, 100);
        assertThat(small.show(TestRegion.key(1))).isEqualTo("fresh small");
    }

    @Test
    void theVariantsOfOneKeyAndBodiesThatAreRenderedLaterCount() {
        for (int page = 0; page < 4; page++) {
            small.fill(TestRegion.variant(1, "v" + page), new byte[3_000_000]);
        }
        assertThat(budget.usedBy("small")).isBetween(9_000_000L, LIMIT);
        large.fill(TestRegion.key(1), "text");
        large.find(TestRegion.key(1)).render(value -> new Entry.Rendered(new byte[2_000_000], "tag"));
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
        node.commit(large.region.clearingAll(true));
        assertThat(budget.usedBy("large")).isZero();
        assertThat(node.log.indexed()).isZero();
    }

    @Test
    void aValueLargerThanTheLimitIsNotStoredAndEvictsNothing() {
        large.fill(TestRegion.key(1), "kept");
        large.fill(TestRegion.key(2), new byte[11_000_000]);
        assertThat(List.of(large.show(TestRegion.key(1)), large.show(TestRegion.key(2))))
                .containsExactly("fresh kept", "cold");
    }

    @Test
    void aWeightFollowsFieldsAndCollectionsAndCountsWhatIsSharedOnce() {
        byte[] part = new byte[100_000];
        Page page = new Page("\u8336".repeat(50_000), List.of(part, part), new HashMap<>());
        assertThat(Frozen.of(page).bytes()).isBetween(200_000L, 201_000L);
    }
}
