package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Redis as people operate it. */
class OperationsTest extends RedisFixture {
    private static final SharedSettings BEATING =
            RedisNodes.timed(SETTINGS, Duration.ofSeconds(5), Duration.ofMinutes(1), Duration.ofMillis(200));

    private TestRegion nodeAs(String rules) {
        assertThat(redis.send((Object[]) ("ACL SETUSER samovar on >secret " + rules).split(" ", -1)))
                .isEqualTo("OK");
        return new TestRegion(
                nodes.open(RedisNodes.standalone(redis.url().replace("//", "//samovar:secret@")), BEATING, clock)
                        .connected(),
                TestRegion.warmer("values", String.class));
    }

    private void awaitHeartbeats() {
        IntSupplier beats = () -> Integer.parseInt(commands().replaceAll("(?s).*cmdstat_time:calls=(\\d+).*", "$1"));
        int before = beats.getAsInt();
        until(() -> beats.getAsInt() > before + 2);
    }

    @Test
    void theLeastAclIsEnough() {
        TestRegion values = nodeAs(
                "~samovar:* resetchannels &samovar:* +hello +ping +get +mget +set +del +unlink +scan +eval +evalsha +publish +subscribe +unsubscribe +time +info");
        values.fill(ONE, "a");
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        assertThat(values.showStored(ONE)).isEqualTo("fresh a");
        assertThat(values.evict(ONE)).isTrue();
        assertThat(values.show(ONE)).isEqualTo("cold");
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void withoutInfoItWorksAndTakesALostConnectionOrOlderDataForARestart() {
        TestRegion values = nodeAs("~samovar:* resetchannels &samovar:* +@all -@dangerous");
        values.fill(ONE, "a");
        awaitHeartbeats();
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        assertThat(logs.warnings()).isEmpty();
        redis.send("CLIENT", "KILL", "USER", "samovar");
        values.node.awaitRecovery();
        assertThat(values.show(ONE)).isEqualTo("cold");

        values.fill(ONE, "b");
        String key = redis.keys("*=epoch").get(0);
        Object earlier = redis.send("GET", key);
        awaitHeartbeats();
        redis.send("SET", key, earlier);
        until(() -> values.show(ONE).equals("cold"));
    }

    /** No script may call {@code SYNC}, so the first relay has a real Redis refuse the script's call. The second hides a field. */
    @ParameterizedTest
    @CsvSource(
            value = {"text('INFO'; text('SYNC'", "master_replid; master_hidden"},
            delimiter = ';',
            quoteCharacter = '"')
    void aManagedServerKeepsTheCacheOverALostConnectionButNotOverARestart(String text, String replacement)
            throws IOException {
        try (RewritingRelay managed = new RewritingRelay(redis, text, replacement)) {
            TestRegion values = new TestRegion(
                    nodes.open(RedisNodes.standalone(managed.url()), BEATING, clock),
                    TestRegion.warmer("values", String.class));
            values.fill(ONE, "a");
            redis.send("CLIENT", "KILL", "TYPE", "normal");
            awaitHeartbeats();
            until(() -> values.show(ONE).equals("fresh a"));

            redis.send("SAVE");
            redis.kill();
            redis.start();
            EntryKey other = TestRegion.key(2);
            until(() -> {
                values.fill(other, "b");
                return values.show(other).equals("fresh b");
            });
            assertThat(values.show(ONE)).isEqualTo("cold");
        }
    }

    @Test
    void aServerThatTellsOnlyItsRunIdKeepsItsEpochUntilItRestarts() {
        List<MasterInfo> running = List.of(new MasterInfo("", "run1", "", "", false, 0));
        RedisEpoch epoch = RedisEpoch.begin(running);
        assertThat(epoch.mayHaveLostMarks(running, Set.of(""))).isFalse();
        assertThat(epoch.mayHaveLostMarks(List.of(new MasterInfo("", "run2", "", "", false, 0)), Set.of("")))
                .isTrue();
    }

    @Test
    void aBackupAndAReplicaThatComesAndGoesKeepTheCache() {
        redis.send("CONFIG", "SET", "repl-diskless-sync-delay", "0");
        TestRegion values = node(BEATING);
        values.fill(ONE, "a");
        Supplier<String> replication =
                () -> redis.send("INFO", "replication").toString().replaceAll("(?s).*master_replid:(\\w+).*", "$1");
        String before = replication.get();
        // This is what redis-cli --rdb sends.
        redis.sendAndLeave("SYNC");
        until(() -> !replication.get().equals(before));
        try (RedisProcess replica = new RedisProcess("replicaof 127.0.0.1 " + redis.port)) {
            until(() -> replica.send("INFO", "replication").toString().contains("master_link_status:up"));
        }
        awaitHeartbeats();
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        assertThat(node().show(ONE)).isEqualTo("fresh a");
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void aMasterThatWasAReplicaInBetweenIsNotTrusted() {
        TestRegion values = node();
        values.fill(ONE, "a");
        redis.send("REPLICAOF", "127.0.0.1", Waiting.freePort());
        redis.send("REPLICAOF", "NO", "ONE");
        assertThat(node().show(ONE)).isEqualTo("cold");
    }
}
