package dev.samovar.runtime.store.memcached;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.MemcachedProcess;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("memcached")
class MemcachedFaultsTest {
    private static final List<EntryKey> KEYS =
            LongStream.range(0, 20).mapToObj(TestRegion::key).toList();

    @AutoClose
    final MemcachedProcess first = new MemcachedProcess();

    @AutoClose
    final MemcachedProcess second = new MemcachedProcess();

    @AutoClose
    final Logs logs = new Logs();

    private final List<TestNode> nodes = new ArrayList<>();

    @AfterEach
    void stopNodes() {
        nodes.forEach(TestNode::close);
        nodes.clear();
    }

    private TestRegion node(MemcachedProcess... servers) {
        return node(Duration.ofMinutes(1), servers);
    }

    private TestRegion node(Duration heartbeat, MemcachedProcess... servers) {
        SharedSettings settings = new SharedSettings(
                List.of("shop", ""),
                "build",
                Duration.ofMillis(500),
                Duration.ofMinutes(1),
                heartbeat,
                Duration.ofSeconds(10),
                2 << 20,
                false,
                List.of());
        TestNode backend = TestNode.shared(
                new MemcachedStore(
                        Stream.of(servers).map(MemcachedProcess::address).toList(), settings.namespace()),
                settings,
                new FakeTimers());
        nodes.add(backend);
        TestRegion region = new TestRegion(backend, TestRegion.warmer("values", String.class));
        until(() -> backend.nodes.outage().isEmpty());
        return region;
    }

    @Test
    void whileOneServerIsFrozenMarksAreKeptAndNoKeyMovesToTheOther() throws IOException {
        TestRegion writer = node(Duration.ofSeconds(2), first, second);
        TestRegion reader = node(second, first);
        KEYS.forEach(key -> writer.fill(key, "old"));
        assertThat(KEYS).map(reader::show).containsOnly("fresh old");
        second.signal("STOP");
        until(() -> writer.node.nodes.outage().isPresent());
        assertThat(KEYS).noneMatch(writer::mark);

        assertThat(KEYS).map(writer::show).containsOnly("cold");
        second.signal("CONT");
        writer.node.awaitRecovery();
        reader.node.awaitStore();
        assertThat(KEYS).map(reader::show).containsOnly("stale old");
        // The reader polls the log, so it has had an outage too if the frozen server holds that.
        assertThat(logs.warnings())
                .hasSize(reader.node.nodes.errors() > 0 ? 2 : 1)
                .allMatch(line -> line.contains("can't use its store"));
    }

    @Test
    void aRestartedServerIsUsedAgain() {
        TestRegion values = node(first, second);
        KEYS.forEach(key -> values.fill(key, "old"));
        second.close();
        until(() -> {
            KEYS.forEach(values::showStored);
            return values.node.nodes.outage().isPresent();
        });
        second.start();
        values.node.awaitRecovery();
        assertThat(KEYS).map(values::show).containsOnly("cold");
        KEYS.forEach(key -> values.fill(key, "new"));
        assertThat(KEYS).map(values::show).containsOnly("fresh new");
    }

    @Test
    void goingBackToAnEarlierListOfServersBringsNoOldValueBack() {
        TestRegion before = node(first);
        KEYS.forEach(key -> before.fill(key, "old"));
        stopNodes();
        KEYS.forEach(node(first, second)::mark);
        stopNodes();
        assertThat(KEYS).map(node(first)::show).containsOnly("cold");
    }

    @Test
    void aValueOverTheItemLimitIsReturnedButNotStored() {
        TestRegion values = node(first);
        byte[] noise = new byte[1_200_000];
        new Random(1).nextBytes(noise);
        String large = Base64.getEncoder().encodeToString(noise);
        values.fill(KEYS.get(0), large);
        assertThat(values.showStored(KEYS.get(0))).isEqualTo("cold");
        assertThat(values.node.nodes.outage()).isEmpty();
        assertThat(logs.warnings()).singleElement().asString().contains("the store's limit for an item");
    }

    @Test
    void aServerWithoutCompareAndSetIsNamedInOneWarning() {
        try (MemcachedProcess crippled = new MemcachedProcess("-C");
                TestNode node = TestNode.shared(
                        new MemcachedStore(List.of(crippled.address()), List.of("shop")),
                        TestRegion.settings("shop", "build"),
                        new FakeTimers())) {
            until(() -> node.nodes.errors() > 2);
            assertThat(logs.warnings()).singleElement().asString().contains("-C");
        }
    }

    @Test
    void aMalformedAddressIsNamedWithoutItsText() {
        assertThatThrownBy(() -> new MemcachedStore(List.of("user:secret@host:1"), List.of()))
                .hasMessageContaining("memcached.hosts")
                .hasMessageNotContaining("secret");
    }
}
