package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import io.vertx.redis.client.RedisClientType;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SentinelTest {
    @AutoClose
    final RedisProcess master = new RedisProcess("repl-diskless-sync-delay 0");

    @AutoClose
    final RedisProcess replica = new RedisProcess("replicaof 127.0.0.1 " + master.port);

    @AutoClose
    final RedisNodes nodes = new RedisNodes();

    @Test
    void afterAFailoverThatLostAMarkNothingOlderIsFresh() {
        until(() -> replica.send("INFO", "replication").toString().contains("master_link_status:up"));
        try (RedisProcess sentinel = new RedisProcess(
                "sentinel monitor mymaster 127.0.0.1 " + master.port + " 1",
                "sentinel down-after-milliseconds mymaster 500",
                "sentinel failover-timeout mymaster 2000")) {
            until(() ->
                    sentinel.send("SENTINEL", "REPLICAS", "mymaster").toString().contains("master-link-status, ok"));
            TestNode backend = nodes.open(
                    RedisNodes.standalone(sentinel.url())
                            .setType(RedisClientType.SENTINEL)
                            .setMasterName("mymaster"),
                    TestRegion.settings("shop", "build"),
                    new FakeTimers());
            TestRegion values = new TestRegion(backend.connected(), TestRegion.warmer("values", String.class));
            values.fill(TestRegion.key(1), "before");
            until(() -> master.keys("*").stream()
                    .allMatch(key -> master.send("GET", key).equals(replica.send("GET", key))));

            // The replica is cut off, so it never hears of the mark.

            replica.freeze();
            master.send("CLIENT", "KILL", "TYPE", "replica");
            assertThat(values.mark(TestRegion.key(1))).isTrue();
            master.kill();
            replica.thaw();
            values.node.awaitRecovery();
            assertThat(replica.keys("*:x:*}")).hasSize(1);
            assertThat(values.show(TestRegion.key(1))).isEqualTo("cold");
            values.fill(TestRegion.key(1), "after");
            assertThat(values.show(TestRegion.key(1))).isEqualTo("fresh after");
        }
    }
}
