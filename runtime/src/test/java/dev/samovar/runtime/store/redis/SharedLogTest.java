package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.shared.LogStore;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.Futures;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The change log between nodes. */
class SharedLogTest extends RedisFixture {
    private static final EntryKey TWO = TestRegion.key(2);

    private static Read named(String name) {
        return new Read(
                Read.Shape.of("product", Set.of("name"), Read.Coverage.LISTED),
                null,
                new long[0],
                new Condition.OneOf("name", new long[] {Values.hash(name)}));
    }

    private static RowChange insertOf(String name) {
        return RowChange.of("product", RowChange.Kind.INSERT, Values.hash(9L))
                .with(Columns.ALL, Row.UNKNOWN, Row.of(Map.of("name", name, "password", "hunter2")));
    }

    private List<String> records() {
        return redis.keys("*=log*").stream()
                .filter(key -> key.matches(".*:\\d+"))
                .toList();
    }

    @Test
    void anotherNodesCommitMarksExactlyAndShowsNoValueThatAConditionDoesNotNeed() {
        TestRegion reader = node();
        TestRegion writer = node();
        reader.fill(ONE, "a", named("Darjeeling"));
        reader.fill(TWO, "b", named("Assam"));
        reader.node.nodes.catchUp().join();
        writer.node.nodes.catchUp().join();
        writer.node.commit(insertOf("DARJEELING"));
        assertThat(List.of(reader.show(ONE), reader.show(TWO))).containsExactly("stale a", "fresh b");
        assertThat(redis.keys("*").stream()
                        .map(key -> String.valueOf(redis.send("GET", key)).toLowerCase(Locale.ROOT)))
                .noneMatch(bytes -> bytes.contains("hunter2") || bytes.contains("darjeeling"));
    }

    @Test
    void aValueOutlivesTheNodeThatFilledItAndStillFollowsCommits() {
        TestRegion first = node();
        first.fill(ONE, "a", named("Darjeeling"));
        first.fill(TWO, "b", named("Assam"));
        first.node.close();
        node().node.commit(insertOf("Assam"));
        TestRegion later = node();
        assertThat(List.of(later.show(ONE), later.show(TWO))).containsExactly("fresh a", "stale b");
    }

    @Test
    void theLogIsBoundedAndANodeThatFallsBehindItTrustsNothingOlder() {
        TestRegion writer = node();
        writer.fill(ONE, "a", named("Darjeeling"));
        writer.fill(TWO, "b", Read.ofTable("category", Columns.ALL));
        writer.node.commit(insertOf("Darjeeling"));
        Futures.all(IntStream.range(0, 2 * LogStore.KEPT)
                        .mapToObj(i -> writer.node.nodes.publish(
                                Commit.of(WholeMarkCause.STATEMENT, RowChange.of("note", RowChange.Kind.INSERT))))
                        .toList())
                .join();
        assertThat(records()).hasSize(LogStore.KEPT);
        assertThat(node().show(ONE)).doesNotStartWith("fresh");
        assertThat(writer.show(TWO)).isEqualTo("fresh b");
    }

    @ParameterizedTest
    @ValueSource(strings = {"foreign", "cut", "list", "evicted"})
    void aRecordThatCannotBeReadIsAGap(String damage) {
        TestRegion writer = node();
        writer.fill(ONE, "a", named("Darjeeling"));
        writer.node.nodes.catchUp().join();
        List<String> before = records();
        writer.node.commit(insertOf("Assam"));
        String key = records().stream()
                .filter(each -> !before.contains(each))
                .findAny()
                .orElseThrow();
        String ours = (String) redis.send("GET", key);
        redis.send("DEL", key);
        if (!damage.equals("evicted")) {
            redis.send(
                    damage.equals("list") ? "LPUSH" : "SET",
                    key,
                    damage.equals("cut") ? ours.substring(0, ours.length() / 2) : "{}");
        }
        TestRegion later = node();
        assertThat(later.show(ONE)).doesNotStartWith("fresh");
        later.fill(ONE, "b", named("Darjeeling"));
        assertThat(later.showStored(ONE)).isEqualTo("fresh b");
    }

    @Test
    void aNodeThatVanishesCostsAMarkAndOneThatSaysGoodbyeCostsNone() {
        SharedSettings beating =
                RedisNodes.timed(SETTINGS, SETTINGS.timeout(), SETTINGS.leaseTime(), Duration.ofMillis(200));
        TestRegion values = node(beating);
        TestRegion polite = node();
        TestRegion vanishing = node();
        values.fill(ONE, "a", named("Darjeeling"));
        polite.node.close();
        values.node.nodes.catchUp().join();
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        assertThat(vanishing.node.nodes.isInDoubt()).isFalse();
        clock.advance(SETTINGS.heartbeat().multipliedBy(3).plusSeconds(5));
        until(() -> values.show(ONE).equals("stale a") && values.node.nodes.isInDoubt());
    }
}
