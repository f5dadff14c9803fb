package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import org.junit.jupiter.api.AutoClose;

/** A Redis of the test's own, and nodes on it. */
abstract class RedisFixture {
    static final EntryKey ONE = TestRegion.key(1);
    static final SharedSettings SETTINGS = TestRegion.settings("shop", "build");

    @AutoClose
    final RedisProcess redis = new RedisProcess();

    @AutoClose
    final RedisNodes nodes = new RedisNodes();

    @AutoClose
    final Logs logs = new Logs();

    final FakeTimers clock = new FakeTimers();

    TestNode backend(SharedSettings settings) {
        return nodes.open(RedisNodes.standalone(redis.url()), settings, clock);
    }

    TestRegion node(SharedSettings settings, CacheSpec spec) {
        return new TestRegion(backend(settings).connected(), spec);
    }

    TestRegion node(SharedSettings settings) {
        return node(settings, TestRegion.warmer("values", String.class));
    }

    TestRegion node() {
        return node(SETTINGS);
    }

    RedisStore server(RedisProcess process) {
        return nodes.server(nodes.client(RedisNodes.standalone(process.url())), false, SETTINGS);
    }

    String commands() {
        return redis.send("INFO", "commandstats").toString();
    }
}
