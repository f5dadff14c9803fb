package dev.samovar.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.spi.Store;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestNode;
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

    private TestNode open() {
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
        return TestNode.shared(
                back, TestRegion.settings("shop", UUID.randomUUID().toString()), new FakeTimers());
    }

    private static TestRegion pages(TestNode node) {
        return new TestRegion(
                node,
                TestRegion.spec(TestRegion.definition("pages", Long.class, Page.class, Locale.class)
                        .version("1")));
    }

    private static EntryKey key(TestRegion pages, String tenant, long id) {
        return new EntryKey(tenant, null, id, pages.keys.text(List.of(Locale.FRANCE)), List.of());
    }

    private static TestRegion offers(TestNode node) {
        return new TestRegion(
                node,
                TestRegion.spec(TestRegion.definition("offers by code", Code.class, Offer.class)
                        .version("1")));
    }

    private static TestRegion rates(TestNode node) {
        return new TestRegion(
                node,
                new CacheSpec(
                        TestRegion.spec(TestRegion.definition("rates", Set.class, String.class)
                                        .version("1"))
                                .common(),
                        new FillSignature(List.of(Set.class, DayOfWeek.class), String.class, FillShape.PLAIN, null),
                        CacheSpec.KeyOptions.ARGUMENTS_ONLY,
                        null,
                        false,
                        false,
                        false));
    }

    private static EntryKey call(TestRegion rates) {
        return new EntryKey(
                null,
                rates.keys.of(Map.of("bank", 1)),
                rates.keys.of(List.of(Set.of("b", "a"), DayOfWeek.MONDAY)),
                null,
                List.of());
    }

    private void load(String samples) throws IOException {
        try (InputStream in = getClass().getResourceAsStream(samples)) {
            new String(in.readAllBytes(), UTF_8)
                    .lines()
                    .forEach(line -> records.put(
                            line.substring(0, line.indexOf(' ')),
                            HexFormat.of().parseHex(line.substring(line.indexOf(' ') + 1))));
        }
    }

    private static Read search(String pattern) {
        return new Read(
                Read.Shape.of("product", Set.of("name", "price"), Read.Coverage.LISTED),
                null,
                new long[] {Values.hash(7L)},
                Condition.all(List.of(
                        new Condition.Like("name", List.of(pattern, "")),
                        Condition.any(
                                List.of(new Condition.Between("price", 1, 5), new Condition.IsNull("price", true))))));
    }

    @Test
    void todaysRecordsOpen() throws IOException {
        try (TestNode node = open()) {
            TestRegion pages = pages(node);
            offers(node).fill(EntryKey.of(null, CODE), new Fixed(new Terms()));
            TestRegion rates = rates(node);
            rates.fill(call(rates), "1.08");
            pages.begin(key(pages, null, 1)).put(PAGE, "{}".getBytes(UTF_8), search("COCOA"));
            pages.fill(key(pages, "acme", 2), LARGE, search("TEA"));
            node.commit(RowChange.of("product", RowChange.Kind.INSERT, Values.hash(8L))
                    .with(Columns.ALL, Row.UNKNOWN, Row.of(Map.of("name", "Tea", "price", 3L))));
            node.nodes
                    .tryLock("pages", 1000, Duration.ZERO)
                    .join()
                    .orElseThrow()
                    .end();
        }
        if (System.getProperty("samovar.samples") != null) {
            Files.write(
                    Path.of(System.getProperty("samovar.samples")),
                    records.entrySet().stream()
                            .map(each -> each.getKey() + " " + HexFormat.of().formatHex(each.getValue()))
                            .toList());
        }
        assertTheyOpen("fresh");
    }

    @Test
    void anArgumentThatIsNoNumberIsInNoKeysName() {
        try (TestNode node = open()) {
            new TestRegion(node, TestRegion.spec(TestRegion.definition("logins", String.class, String.class)))
                    .fill(EntryKey.of(null, "secret"), "ann");
        }
        assertThat(records.keySet()).anyMatch(key -> key.contains("logins")).noneMatch(key -> key.contains("secret"));
    }

    @Test
    void theRecordsOfTheChangeLogOpen() throws IOException {
        load("/format-1-change-log.txt");
        assertTheyOpen("fresh");
    }

    /** They have no read sets. */
    @Test
    void entriesFromBeforeTheChangeLogOpenAsStaleFallbacks() throws IOException {
        load("/format-1.txt");
        assertTheyOpen("stale");
    }

    private void assertTheyOpen(String state) {
        try (TestNode node = open()) {
            TestRegion pages = pages(node);
            assertThat(pages.show(key(pages, null, 1))).startsWith(state);
            assertThat(pages.find(key(pages, null, 1)).value()).isEqualTo(PAGE);
            assertThat(pages.show(key(pages, "acme", 2))).isEqualTo("stale " + LARGE);
            assertThat(offers(node).find(EntryKey.of(null, CODE)).value())
                    .usingRecursiveComparison()
                    .isEqualTo(new Fixed(new Terms()));
            TestRegion rates = rates(node);
            assertThat(rates.show(call(rates))).isEqualTo(state + " 1.08");
            assertThat(node.nodes.tryLock("pages", 1000, Duration.ZERO).join()).isEmpty();
            rates.evict(call(rates));
            assertThat(rates.showStored(call(rates))).isEqualTo("cold");
        }
    }
}
