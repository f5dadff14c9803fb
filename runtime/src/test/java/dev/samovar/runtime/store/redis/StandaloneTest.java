package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import org.junit.jupiter.api.AutoClose;

class StandaloneTest extends RegionContract {
    @AutoClose
    static final RedisProcess REDIS = new RedisProcess();

    @AutoClose
    final RedisNodes nodes = new RedisNodes();

    @Override
    protected TestNode open(String application, Timers clock) {
        return nodes.open(RedisNodes.standalone(REDIS.url()), TestRegion.settings(application, "build"), clock);
    }
}
