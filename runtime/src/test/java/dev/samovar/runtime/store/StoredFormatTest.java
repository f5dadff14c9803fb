package dev.samovar.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NotePage;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.format.LearnedFacts;
import dev.samovar.runtime.store.format.LearnedIndex;
import dev.samovar.runtime.store.format.NoteFormat;
import dev.samovar.runtime.store.format.ValueRecord;
import dev.samovar.runtime.store.format.VersionStamp;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.spi.Store;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestRegion;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

/**
 * Records as each released format wrote them. They must open for ever: add samples for a new format, and never change
 * these. Set the system property {@code samovar.samples} to a file to write today's.
 */
class StoredFormatTest {
    record Page(
            String title, List<BigDecimal> prices, Optional<Instant> at, Map<DayOfWeek, Boolean> open, double weight) {}

    record Code(String region, int number) {}

    sealed interface Offer permits Fixed, Withdrawn {}

    record Fixed(Terms terms) implements Offer {}

    record Withdrawn() implements Offer {}

    static class Terms {
        Set<String> zones = Set.of("EU");
        long[] days = {1, 30};
        byte[] seal = {7};
    }

    private static final Code CODE = new Code("a long region, ".repeat(20), 7);

    private static final Page PAGE = new Page(
            "Thé", List.of(new BigDecimal("4.50")), Optional.of(Instant.EPOCH), Map.of(DayOfWeek.MONDAY, true), 0.1);
    private static final Page LARGE = new Page("tea ".repeat(20_000), List.of(), Optional.empty(), Map.of(), 0);
    private static final long THEN = 1_800_000_000_000L;

    private final Map<String, byte[]> records = new TreeMap<>();

    private CacheBackend open() {
        StoreServer server = StoreServer.of(new Store() {
            @Override
            public CompletionStage<List<byte[]>> get(List<String> keys) {
                return completedFuture(keys.stream().map(records::get).toList());
            }

            @Override
            public CompletionStage<Boolean> compareAndSet(
                    String key, byte[] expected, byte[] update, Duration timeToLive) {
                records.compute(key, (ignored, old) -> update);
                return completedFuture(true);
            }
        });
        StoreServer back =
                ServerProxy.of((proxy, method, arguments) -> method.getName().equals("check")
                        ? completedFuture(new StoreServer.Status("epoch", THEN))
                        : method.invoke(server, arguments));
        return new SharedBackend(
                back, TestRegion.settings("shop", UUID.randomUUID().toString(), 0), new FakeTimers());
    }

    private static TestRegion pages(CacheBackend backend, String name) {
        CacheSpec spec = TestRegion.spec(TestRegion.definition(name, Long.class, Page.class, Locale.class)
                .version("1"));
        return new TestRegion(backend, spec);
    }

    private static EntryKey key(TestRegion pages, String tenant, long id) {
        return new EntryKey(
                tenant, null, id, new Variant(pages.keys.text(List.of(Locale.FRANCE)), List.of(Locale.FRANCE)));
    }

    private static TestRegion offers(CacheBackend backend) {
        CacheSpec spec = TestRegion.spec(
                TestRegion.definition("offers by code", Code.class, Offer.class).version("1"));
        return new TestRegion(backend, spec);
    }

    private static TestRegion rates(CacheBackend backend) {
        CacheSpec spec = new MethodSpec(
                TestRegion.spec(TestRegion.definition("rates", Set.class, String.class)
                                .version("1"))
                        .common(),
                new FillSignature(List.of(Set.class, DayOfWeek.class), String.class, FillShape.PLAIN, null),
                MethodSpec.KeyOptions.ARGUMENTS_ONLY,
                MethodSpec.RunsOn.SAME_BEAN,
                false,
                null);
        return new TestRegion(backend, spec);
    }

    private static EntryKey call(TestRegion rates) {
        return new EntryKey(
                null,
                rates.keys.of(Map.of("bank", 1)),
                rates.keys.of(List.of(Set.of("b", "a"), DayOfWeek.MONDAY)),
                null);
    }

    @Test
    void todaysRecordsOpen() throws IOException {
        try (CacheBackend backend = open()) {
            TestRegion pages = pages(backend, "pages");
            TestRegion offers = offers(backend);
            TestRegion rates = rates(backend);
            backend.started();
            offers.fill(EntryKey.root(null, CODE), new Fixed(new Terms()));
            rates.fill(call(rates), "1.08");
            pages.lease(key(pages, null, 1))
                    .put(PAGE, new Entry.Rendered("{}".getBytes(UTF_8), "\"tag\""))
                    .join();
            pages.fill(key(pages, "acme", 2), LARGE);
            pages.mark(key(pages, "acme", 2));
            backend.tryLock("pages", 1000, Duration.ZERO).join().orElseThrow().end();
        }
        if (System.getProperty("samovar.samples") != null) {
            Files.write(
                    Path.of(System.getProperty("samovar.samples")),
                    records.entrySet().stream()
                            .map(each -> each.getKey() + " " + HexFormat.of().formatHex(each.getValue()))
                            .toList());
        }
        assertTheyOpen();
    }

    @Test
    void formatOneOpens() throws IOException {
        try (InputStream samples = getClass().getResourceAsStream("/format-1.txt")) {
            new String(samples.readAllBytes(), UTF_8)
                    .lines()
                    .forEach(line -> records.put(
                            line.substring(0, line.indexOf(' ')),
                            HexFormat.of().parseHex(line.substring(line.indexOf(' ') + 1))));
        }
        assertTheyOpen();
    }

    /** The records of learning, which came later within version 1. */
    @Test
    void learnedRecordsOfFormatOneOpen() {
        LearnedFacts facts = new LearnedFacts(7, List.of(List.of("table", "maker", "name"), List.of("everything")));
        LearnedIndex index = new LearnedIndex(List.of(new LearnedIndex.Listing("pages", "print", "paths", 7, 2, THEN)));
        ValueRecord brief = new ValueRecord(
                new VersionStamp(1, 2, 3, 4, 5), 6, THEN, ValueRecord.Packed.of(new byte[] {1}), null, "", 300_000);

        assertThat(
                        LearnedFacts.read(
                                "key",
                                HexFormat.of()
                                        .parseHex(
                                                "440107020300057461626c6500056d616b657200046e616d6501000a65766572797468696e67f8e572e2")))
                .isEqualTo(facts);
        assertThat(LearnedIndex.read(
                        "key",
                        HexFormat.of()
                                .parseHex("4c01010005706167657300057072696e7400057061746873070280a0f1c2b134bf94630e")))
                .isEqualTo(index);
        assertThat(ValueRecord.read(
                        "key", HexFormat.of().parseHex("570101020304050680a0f1c2b13401000101000000e0a712d6c58f66")))
                .usingRecursiveComparison()
                .isEqualTo(brief);
    }

    @Test
    void notesOfFormatOneOpen() {
        NotePage page = new NotePage(
                new Moment(1, 2, 3),
                List.of(
                        new NotePage.Posted(
                                new Moment(4, 5, THEN),
                                RowNote.ofRow("item", 20L, Set.of("category_id"), Map.of("category_id", List.of(2L)))),
                        new NotePage.Posted(new Moment(4, 6, THEN), RowNote.ofTable("item"))));
        assertThat(
                        NoteFormat.read(
                                "key",
                                HexFormat.of()
                                        .parseHex(
                                                "4e0101020302040580a0f1c2b134c399ed849d95ad97b1019480808080808080400101000b63617465676f72795f696401000b63617465676f72795f69640101000132040680a0f1c2b134c399ed849d95ad97b101000000d2882cce")))
                .isEqualTo(page);
    }

    private void assertTheyOpen() {
        try (CacheBackend backend = open()) {
            TestRegion pages = pages(backend, "pages");
            LookupResult fresh = pages.look(key(pages, null, 1));
            assertThat(fresh.fresh()).isTrue();
            assertThat(fresh.entry().value()).isEqualTo(PAGE);
            assertThat(fresh.entry().rendered().bytes()).asString().isEqualTo("{}");
            LookupResult stale = pages.look(key(pages, "acme", 2));
            assertThat(stale.fresh()).isFalse();
            assertThat(stale.entry().value()).isEqualTo(LARGE);
            assertThat(pages.mark(EntryKey.root("acme", 2L)).entries())
                    .map(EntryKey::arguments)
                    .containsExactly(List.of(2L, Locale.FRANCE));
            TestRegion offers = offers(backend);
            assertThat(offers.look(EntryKey.root(null, CODE)).entry().value())
                    .usingRecursiveComparison()
                    .isEqualTo(new Fixed(new Terms()));
            assertThat(offers.mark(EntryKey.root(null, CODE)).entries())
                    .map(EntryKey::subject)
                    .containsExactly(CODE);
            TestRegion rates = rates(backend);
            assertThat(rates.show(call(rates))).isEqualTo("fresh 1.08");
            assertThat(backend.tryLock("pages", 1000, Duration.ZERO).join()).isEmpty();
            assertThat(pages(backend, "unknown to that release").region)
                    .extracting("entries.mixedReleases")
                    .matches(mixed -> ((BooleanSupplier) mixed).getAsBoolean());
        }
    }
}
