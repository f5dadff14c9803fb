package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import io.vertx.redis.client.RedisClientType;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Routine work on a cluster neither empties the cache nor switches it off. */
class ClusterOperationsTest {
    private static final List<EntryKey> KEYS =
            LongStream.range(0, 30).mapToObj(TestRegion::key).toList();

    @AutoClose
    final RedisProcess first = member();

    @AutoClose
    final RedisProcess second = member();

    @AutoClose
    final RedisProcess replica = member();

    @AutoClose
    final RedisNodes nodes = new RedisNodes();

    @AutoClose
    final Logs logs = new Logs();

    private TestNode backend;
    private TestRegion values;

    private static RedisProcess member() {
        return new RedisProcess("cluster-enabled yes", "cluster-node-timeout 60000", "repl-diskless-sync-delay 0");
    }

    private static Object id(RedisProcess member) {
        return member.send("CLUSTER", "MYID");
    }

    @BeforeEach
    void formCluster() {
        first.send(Stream.concat(
                        Stream.of("CLUSTER", "ADDSLOTS"),
                        IntStream.range(0, 16_384).boxed())
                .toArray());
        Stream.of(second, replica).forEach(member -> member.send("CLUSTER", "MEET", "127.0.0.1", first.port));
        until(() -> replica.send("CLUSTER", "REPLICATE", id(first)).equals("OK"));
        until(() -> Stream.of(first, second)
                .allMatch(member -> member.send("CLUSTER", "INFO").toString().contains("cluster_state:ok")));
        until(() -> {
            first.send("PUBLISH", "any", "message");
            first.send("SET", "any", "value");
            return first.send("CLUSTER", "SLOTS")
                    .toString()
                    .contains(id(replica).toString());
        });
        backend = nodes.open(
                RedisNodes.standalone(first.url()).setType(RedisClientType.CLUSTER),
                RedisNodes.timed(
                        TestRegion.settings("shop", "build"),
                        Duration.ofSeconds(5),
                        Duration.ofMinutes(1),
                        Duration.ofMillis(1)),
                new FakeTimers());
        values = new TestRegion(backend.connected(), TestRegion.warmer("values", String.class));
        KEYS.forEach(key -> values.fill(key, "a"));
    }

    @AfterEach
    void theCacheStayed() {
        IntSupplier beats = () -> Integer.parseInt(
                first.send("INFO", "commandstats").toString().replaceAll("(?s).*cmdstat_time:calls=(\\d+).*", "$1"));
        int before = beats.getAsInt();
        until(() -> beats.getAsInt() > before + 3);
        assertThat(KEYS).map(values::showStored).containsOnly("fresh a");
        assertThat(backend.nodes.errors()).isZero();
        assertThat(logs.warnings()).isEmpty();
        backend.close();
    }

    @Test
    void aReplicaStops() {
        replica.kill();
    }

    @Test
    void idleConnectionsTimeOut() {
        Stream.of(first, replica).forEach(member -> member.send("CONFIG", "SET", "timeout", "1"));
        until(() -> replica.send("CLIENT", "LIST", "TYPE", "normal")
                        .toString()
                        .strip()
                        .lines()
                        .count()
                == 1);
    }

    @Test
    void slotsMoveToANewMaster() {
        Set<Object> slots = new LinkedHashSet<>(List.of("16383"));
        first.keys("samovar:*").forEach(key -> slots.add(first.send("CLUSTER", "KEYSLOT", key)));
        for (Object slot : slots) {
            assertThat(second.send("CLUSTER", "SETSLOT", slot, "IMPORTING", id(first)))
                    .isEqualTo("OK");
            until(() -> first.send("CLUSTER", "SETSLOT", slot, "MIGRATING", id(second))
                    .equals("OK"));
            for (Object key : (List<?>) first.send("CLUSTER", "GETKEYSINSLOT", slot, 100)) {
                first.send("MIGRATE", "127.0.0.1", second.port, key, 0, 5000);
            }
            assertThat(KEYS.subList(0, 5)).map(values::showStored).containsOnly("fresh a");
            Stream.of(second, first).forEach(member -> member.send("CLUSTER", "SETSLOT", slot, "NODE", id(second)));
        }
        assertThat(second.keys("*:x:*}")).hasSameSizeAs(KEYS);
    }
}
