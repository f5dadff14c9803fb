package dev.samovar.testing;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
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
    private CacheBackend backend;
    private TestRegion values;

    /** A store with nothing in it for this application. */
    protected abstract CacheBackend open(String application, Timers clock);

    protected boolean listsKeys() {
        return true;
    }

    @Test
    final void aValueIsGoneAfterItsLifetimeWhetherOrNotTheStoreForgetsIt() {
        values.fill(TestRegion.key(1), "a");
        clock.advance(TestRegion.POLICY.lifetime().plusMinutes(1));
        assertThat(values.show(TestRegion.key(1))).isEqualTo("cold");
    }

    @BeforeEach
    final void openStore() {
        backend = open(UUID.randomUUID().toString(), clock);
        until(() -> backend.outage().isEmpty());
        values = new TestRegion(backend, TestRegion.warmer("values", String.class));
    }

    @AfterEach
    final void closeStore() {
        backend.close();
    }

    @Test
    final void aFilledValueIsFreshAndNullIsAValue() {
        assertThat(values.show(ONE)).isEqualTo("cold");
        values.fill(ONE, "a");
        values.fill(TWO, null);
        assertThat(List.of(values.show(ONE), values.show(TWO))).containsExactly("fresh a", "fresh null");
        assertThat(values.lease(ONE).ready().value()).isEqualTo("a");
    }

    @Test
    final void aMarkKeepsTheValueAsStaleAndLeavesOthersAlone() {
        values.fill(ONE, "a");
        values.fill(TWO, "b");
        assertThat(values.mark(ONE).entries()).containsExactly(ONE);
        assertThat(List.of(values.show(ONE), values.show(TWO))).containsExactly("stale a", "fresh b");
        assertThat(values.mark(TestRegion.key(3)).entries()).isEmpty();
    }

    @Test
    final void aValueAgesToStaleAndThenToCold() {
        values.fill(ONE, "a");
        clock.advance(Duration.ofSeconds(299));
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        clock.advance(Duration.ofSeconds(2));
        assertThat(values.show(ONE)).isEqualTo("stale a");
        clock.advance(Duration.ofMinutes(30));
        assertThat(values.show(ONE)).isEqualTo("cold");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    final void stalenessCountsFromTheFirstMark(boolean whole) {
        values.fill(ONE, "a");
        for (int minutes = 0; minutes < 30; minutes += 3) {
            assertThat(
                            whole
                                    ? values.region.markAll(false).join()
                                    : values.mark(ONE).delivered())
                    .isTrue();
            assertThat(values.show(ONE)).isEqualTo("stale a");
            clock.advance(Duration.ofSeconds(181));
        }
        assertThat(values.show(ONE)).isEqualTo("cold");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    final void aFillThatAMarkOvertookIsStaleButReplacesAnOlderValue(boolean whole) {
        values.fill(ONE, "old");
        values.mark(ONE);
        Lease overtaken = values.lease(ONE);
        assertThat(values.look(ONE).satisfiedBy().test(overtaken)).isTrue();
        assertThat(
                        whole
                                ? values.region.markAll(false).join()
                                : values.mark(ONE).delivered())
                .isTrue();
        assertThat(values.look(ONE).satisfiedBy().test(overtaken)).isFalse();
        overtaken.put("newer", null).join();
        assertThat(values.show(ONE)).isEqualTo("stale newer");
    }

    @Test
    final void aMarkDuringTheFirstFillCounts() {
        Lease first = values.lease(ONE);
        assertThat(values.mark(ONE).entries()).containsExactly(ONE);
        first.put("a", null).join();
        assertThat(values.show(ONE)).isEqualTo("stale a");
    }

    @Test
    final void anOlderFillNeverReplacesANewerValue() {
        Lease slow = values.lease(ONE);
        values.mark(ONE);
        values.fill(ONE, "new");
        assertThat(slow.put("old", null).join().value()).isEqualTo("old");
        assertThat(values.show(ONE)).isEqualTo("fresh new");
    }

    @ParameterizedTest
    @ValueSource(strings = {"key", "all", "whole mark"})
    final void evictionRemovesTheFallbackAndDropsAFillUnderWay(String how) {
        values.fill(ONE, "a");
        values.mark(ONE);
        Lease underWay = values.lease(ONE);
        assertThat(
                        how.equals("key")
                                ? values.evict(ONE).delivered()
                                : (how.equals("all") ? values.region.evictAll() : values.region.markAll(true)).join())
                .isTrue();
        assertThat(values.show(ONE)).isEqualTo("cold");
        assertThat(values.look(ONE).satisfiedBy().test(underWay)).isFalse();
        underWay.put("b", null).join();
        assertThat(values.show(ONE)).isEqualTo("cold");
        values.fill(ONE, "c");
        assertThat(values.show(ONE)).isEqualTo("fresh c");
    }

    @Test
    final void aFillFromBeforeAnEvictionDoesNotDisturbTheValueAfterIt() {
        Lease before = values.lease(ONE);
        values.evict(ONE);
        values.fill(ONE, "new");
        before.put("old", null).join();
        assertThat(values.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    final void aMarkCoversEveryVariantAndNamesThem() {
        TestRegion pages = new TestRegion(backend, TestRegion.warmer("pages", String.class, Locale.class));
        List<EntryKey> variants = Stream.of(Locale.FRENCH, Locale.GERMAN)
                .map(locale -> ONE.with(new Variant(pages.keys.text(List.of(locale)), List.of(locale))))
                .toList();
        variants.forEach(key -> pages.fill(key, key.variant().arguments().toString()));
        assertThat(pages.mark(ONE).entries())
                .extracting(EntryKey::arguments)
                .containsExactlyInAnyOrder(List.of(1L, Locale.FRENCH), List.of(1L, Locale.GERMAN));
        assertThat(variants).map(pages::show).containsExactly("stale [fr]", "stale [de]");
    }

    @Test
    final void aGroupIsEvictedAlone() {
        EntryKey mine = new EntryKey(null, "mine", 1L, null);
        EntryKey yours = new EntryKey(null, "yours", 1L, null);
        EntryKey filling = new EntryKey(null, "mine", 2L, null);
        values.fill(mine, "a");
        values.fill(yours, "b");
        Lease underWay = values.lease(filling);
        values.region.evictGroup(null, "mine").join();
        underWay.put("c", null).join();
        assertThat(List.of(mine, yours, filling)).map(values::show).containsExactly("cold", "fresh b", "cold");
    }

    @Test
    final void tenantsAndDefinitionsNeverShareAnEntry() {
        List<EntryKey> keys = Stream.of(null, "", "a", "a,", "t=a", "a:h:b", "x".repeat(300), "x".repeat(301))
                .map(tenant -> EntryKey.root(tenant, 1L))
                .toList();
        keys.forEach(key -> values.fill(key, String.valueOf(key.tenant())));
        keys.forEach(key -> assertThat(values.show(key)).isEqualTo("fresh " + key.tenant()));
        assertThat(new TestRegion(backend, TestRegion.warmer("values:h", String.class)).show(ONE))
                .isEqualTo("cold");
    }

    @Test
    final void whatIsCachedCanBeListedAndAFailedFillLeavesNothing() {
        List<EntryKey> keys = LongStream.range(0, 40)
                .mapToObj(id -> EntryKey.root(id % 2 == 0 ? null : "tenant", id))
                .toList();
        keys.forEach(key -> values.fill(key, "a"));
        values.lease(TestRegion.key(99)).release().join();
        values.region.markAll(true).join();
        assertThat(new HashSet<>(Lists.take(values.region.cached(), 1000)))
                .containsExactlyInAnyOrderElementsOf(listsKeys() ? keys : List.of());
    }

    @Test
    final void manyKeysKeepTheirOrder() {
        List<EntryKey> keys = LongStream.range(0, 600).mapToObj(TestRegion::key).toList();
        List<Lease> leases = values.region.lease(keys, true).join();
        Futures.all(IntStream.range(0, 600)
                        .mapToObj(i -> leases.get(i).put("v" + i, null))
                        .toList())
                .join();
        assertThat(values.region.lookUp(keys, true).join())
                .map(look -> look.entry().value())
                .isEqualTo(IntStream.range(0, 600).mapToObj(i -> "v" + i).toList());
        assertThat(values.region.mark(keys, false).join().entries()).hasSize(600);
        assertThat(values.region.lookUp(keys, true).join()).noneMatch(LookupResult::fresh);
    }

    @Test
    final void renderedBytesAreKeptBesideTheValue() {
        values.lease(ONE)
                .put("a", new Entry.Rendered(new byte[] {1, 2}, "\"tag\""))
                .join();
        Entry.Rendered rendered =
                values.region.lookUp(List.of(ONE), false).join().get(0).entry().rendered();
        assertThat(rendered.bytes()).containsExactly(1, 2);
        assertThat(rendered.etag()).isEqualTo("\"tag\"");
    }

    @Test
    final void refreshesNeverOverlap() {
        CacheBackend.Lock turn = backend.tryLock("job", 0, Duration.ZERO).join().orElseThrow();
        assertThat(backend.tryLock("job", 0, Duration.ZERO).join()).isEmpty();
        turn.end();
        until(() -> backend.tryLock("job", 0, Duration.ZERO).join().isPresent());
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
                            assertThat(values.mark(ONE).delivered()).isTrue();
                            marked.accumulateAndGet(committed, Math::max);
                        }
                        Lease lease =
                                values.region.lease(List.of(ONE), false).join().get(0);
                        if (lease.ready() == null) {
                            lease.put(Long.toString(truth.get()), null).join();
                        }
                        long atLeast = marked.get();
                        LookupResult look = values.look(ONE);
                        assertThat(
                                        look.fresh()
                                                ? Long.parseLong(
                                                        (String) look.entry().value())
                                                : atLeast)
                                .isGreaterThanOrEqualTo(atLeast);
                    }
                    return null;
                }))
                .toList();
        racers.forEach(Waiting::result);
    }
}
