package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import io.vertx.redis.client.RedisClientType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class ClusterTest extends RegionContract {
    private static final List<RedisProcess> MASTERS = new ArrayList<>();

    @AutoClose
    final RedisNodes nodes = new RedisNodes();

    @BeforeAll
    static void formCluster() {
        MASTERS.addAll(RedisProcess.cluster(3));
    }

    @AfterAll
    static void stopCluster() {
        MASTERS.forEach(RedisProcess::close);
    }

    @Override
    protected TestNode open(String application, Timers clock) {
        return nodes.open(
                RedisNodes.standalone(MASTERS.get(0).url()).setType(RedisClientType.CLUSTER),
                TestRegion.settings(application, "build"),
                clock);
    }

    @Test
    void entriesSpreadOverTheMastersAndNoneIsFreshAfterOneComesBackFromAnOldSnapshot() {
        TestRegion values =
                new TestRegion(open("spread", new FakeTimers()).connected(), TestRegion.warmer("values", String.class));
        List<EntryKey> keys = LongStream.range(0, 30).mapToObj(TestRegion::key).toList();
        keys.forEach(key -> values.fill(key, "a"));
        assertThat(MASTERS)
                .allMatch(master -> !master.keys("samovar:1:spread*:x:*}").isEmpty());

        RedisProcess restarted = MASTERS.get(1);
        restarted.send("SAVE");
        keys.forEach(values::mark);
        restarted.kill();
        restarted.start();
        RedisProcess.awaitCluster(MASTERS);
        until(() -> {
            keys.forEach(values::showStored);
            return values.node.nodes.errors() > 0;
        });
        values.node.awaitRecovery();
        assertThat(keys).map(values::show).containsOnly("cold");
        keys.forEach(key -> values.fill(key, "b"));
        assertThat(keys).map(values::show).containsOnly("fresh b");
    }
}
