package dev.samovar.testing;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every store must do. To run it on a {@link Store} of your own, extend {@link StoreContract}. */
public abstract class RegionContract {
    private static final EntryKey ONE = TestRegion.key(1);
    private static final EntryKey TWO = TestRegion.key(2);

    private final FakeTimers clock = new FakeTimers();
    private TestNode node;
    private TestRegion values;

    /** A store with nothing in it for this application. */
    protected abstract TestNode open(String application, Timers clock);

    @BeforeEach
    final void openStore() {
        node = open(UUID.randomUUID().toString(), clock).connected();
        values = new TestRegion(node, TestRegion.warmer("values", String.class));
    }

    @AfterEach
    final void closeStore() {
        node.close();
    }

    /** From the shared store, if there is one. */
    private String stored(EntryKey key) {
        return node.nodes instanceof SharedNodes ? values.showStored(key) : values.show(key);
    }

    private boolean mark(boolean whole) {
        return whole ? node.commit(values.region.clearingAll(false)) : values.mark(ONE);
    }

    @Test
    final void aFilledValueIsFreshAndNullIsAValue() {
        assertThat(values.show(ONE)).isEqualTo("cold");
        values.fill(ONE, "a");
        values.fill(TWO, null);
        assertThat(List.of(stored(ONE), stored(TWO))).containsExactly("fresh a", "fresh null");
    }

    @Test
    final void aMarkKeepsTheValueAsStaleAndLeavesOthersAlone() {
        values.fill(ONE, "a");
        values.fill(TWO, "b");
        assertThat(values.mark(ONE)).isTrue();
        assertThat(List.of(stored(ONE), stored(TWO))).containsExactly("stale a", "fresh b");
    }

    @Test
    final void aChangeMarksOnlyTheValuesWhoseReadsItMeets() {
        Read.Shape row = Read.Shape.of("product", Set.of("name"), Read.Coverage.CLOSED);
        values.fill(ONE, "a", Read.ofRows(row, Values.hash(1L)));
        values.fill(TWO, "b", Read.ofRows(row, Values.hash(2L)));
        node.commit(
                RowChange.of("product", RowChange.Kind.UPDATE, Values.hash(2L)),
                RowChange.of("product", RowChange.Kind.UPDATE, Values.hash(1L))
                        .with(Set.of("views"), Row.UNKNOWN, Row.UNKNOWN));
        assertThat(List.of(stored(ONE), stored(TWO))).containsExactly("fresh a", "stale b");
    }

    @Test
    final void aValueAgesToStaleAndThenToColdWhetherOrNotTheStoreForgetsIt() {
        values.fill(ONE, "a");
        clock.advance(Duration.ofSeconds(297));
        assertThat(stored(ONE)).isEqualTo("fresh a");
        clock.advance(Duration.ofSeconds(6));
        assertThat(stored(ONE)).isEqualTo("stale a");
        clock.advance(Duration.ofMinutes(30));
        assertThat(stored(ONE)).isEqualTo("cold");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    final void stalenessCountsFromTheFirstMark(boolean whole) {
        values.fill(ONE, "a");
        for (int minutes = 0; minutes < 30; minutes += 3) {
            assertThat(mark(whole)).isTrue();
            assertThat(values.show(ONE)).isEqualTo("stale a");
            clock.advance(Duration.ofSeconds(181));
        }
        assertThat(values.show(ONE)).isEqualTo("cold");
    }

    @Test
    final void fetchingAStaleValueFromTheStoreDoesNotMakeItYounger() {
        values.fill(ONE, "a");
        values.mark(ONE);
        clock.advance(Duration.ofMinutes(31));
        assertThat(stored(ONE)).isEqualTo("cold");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    final void aFillThatAMarkOvertookIsStaleButReplacesAnOlderValue(boolean whole) {
        values.fill(ONE, "old");
        values.mark(ONE);
        TestRegion.Filling overtaken = values.begin(ONE);
        assertThat(mark(whole)).isTrue();
        overtaken.put("newer");
        assertThat(values.show(ONE)).isEqualTo("stale newer");
    }

    @Test
    final void aMarkDuringTheFirstFillCounts() {
        TestRegion.Filling first = values.begin(ONE);
        values.mark(ONE);
        first.put("a");
        assertThat(values.show(ONE)).isEqualTo("stale a");
    }

    @Test
    final void anOlderFillNeverReplacesANewerValue() {
        TestRegion.Filling slow = values.begin(ONE);
        values.mark(ONE);
        values.fill(ONE, "new");
        slow.put("old");
        assertThat(List.of(values.show(ONE), stored(ONE))).containsOnly("fresh new");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    final void evictionRemovesTheFallbackAndDropsAFillUnderWay(boolean whole) {
        values.fill(ONE, "a");
        values.mark(ONE);
        TestRegion.Filling underWay = values.begin(ONE);
        assertThat(whole ? node.commit(values.region.clearingAll(true)) : values.evict(ONE))
                .isTrue();
        assertThat(values.show(ONE)).isEqualTo("cold");
        underWay.put("b");
        assertThat(values.show(ONE)).isEqualTo("cold");
        values.fill(ONE, "c");
        assertThat(stored(ONE)).isEqualTo("fresh c");
    }

    @Test
    final void aFillFromBeforeAnEvictionDoesNotDisturbTheValueAfterIt() {
        TestRegion.Filling before = values.begin(ONE);
        values.evict(ONE);
        values.fill(ONE, "new");
        before.put("old");
        assertThat(stored(ONE)).isEqualTo("fresh new");
    }

    @Test
    final void aMarkCoversEveryVariant() {
        List<EntryKey> variants = List.of(TestRegion.variant(1, "fr"), TestRegion.variant(1, "de"));
        variants.forEach(key -> values.fill(key, key.variant()));
        values.mark(ONE);
        assertThat(variants).map(this::stored).containsExactly("stale fr", "stale de");
    }

    @Test
    final void aGroupIsEvictedAlone() {
        EntryKey mine = new EntryKey(null, "mine", 1L, null, List.of());
        EntryKey yours = new EntryKey(null, "yours", 1L, null, List.of());
        EntryKey filling = new EntryKey(null, "mine", 2L, null, List.of());
        values.fill(mine, "a");
        values.fill(yours, "b");
        TestRegion.Filling underWay = values.begin(filling);
        node.commit(values.region.evictionOf(null, "mine"));
        underWay.put("c");
        assertThat(List.of(mine, yours, filling)).map(this::stored).containsExactly("cold", "fresh b", "cold");
    }

    @Test
    final void tenantsAndDefinitionsNeverShareAnEntry() {
        List<EntryKey> keys = Stream.of(null, "", "a", "a,", "t=a", "a:h:b", "x".repeat(300), "x".repeat(301))
                .map(tenant -> EntryKey.of(tenant, 1L))
                .toList();
        keys.forEach(key -> values.fill(key, String.valueOf(key.tenant())));
        keys.forEach(key -> assertThat(stored(key)).isEqualTo("fresh " + key.tenant()));
        assertThat(new TestRegion(node, TestRegion.warmer("values:h", String.class)).show(ONE))
                .isEqualTo("cold");
    }

    @Test
    final void hundredsOfCommitsLeaveAnUntouchedValueFresh() {
        values.fill(ONE, "a");
        values.fill(TWO, "b");
        LongStream.range(2, 600).mapToObj(TestRegion::key).forEach(values::mark);
        assertThat(List.of(stored(ONE), stored(TWO))).containsExactly("fresh a", "stale b");
    }

    @Test
    final void renderedBytesAreKeptBesideTheValue() {
        values.begin(ONE).put("a", new byte[] {1, 2});
        assertThat(stored(ONE)).isEqualTo("fresh a");
        assertThat(values.find(ONE).rendered().bytes()).containsExactly(1, 2);
    }

    @Test
    final void refreshesNeverOverlap() {
        Nodes.Lock turn = node.nodes.tryLock("job", 0, Duration.ZERO).join().orElseThrow();
        assertThat(node.nodes.tryLock("job", 0, Duration.ZERO).join()).isEmpty();
        turn.end();
        until(() -> node.nodes.tryLock("job", 0, Duration.ZERO).join().isPresent());
    }

    @Test
    final void underRacingFillsAndMarksAFreshValueIsNeverBehind() {
        AtomicLong truth = new AtomicLong();
        AtomicLong marked = new AtomicLong();
        List<CompletableFuture<Object>> racers = IntStream.range(0, 4)
                .mapToObj(racer -> Waiting.inThread(() -> {
                    for (int round = 0; round < 100; round++) {
                        if (racer < 2) {
                            long committed = truth.incrementAndGet();
                            assertThat(values.mark(ONE)).isTrue();
                            marked.accumulateAndGet(committed, Math::max);
                        }
                        values.begin(ONE).put(Long.toString(truth.get()));
                        long atLeast = marked.get();
                        Entry entry = values.find(ONE);
                        assertThat(
                                        entry != null && entry.isFresh(clock.nanos())
                                                ? Long.parseLong((String) entry.value())
                                                : atLeast)
                                .isGreaterThanOrEqualTo(atLeast);
                    }
                    return null;
                }))
                .toList();
        racers.forEach(Waiting::result);
    }
}
