package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.TestRegion;
import org.junit.jupiter.api.AutoClose;

class StandaloneTest extends RegionContract {
    @AutoClose
    static final RedisProcess REDIS = new RedisProcess();

    @AutoClose
    final Nodes nodes = new Nodes();

    @Override
    protected CacheBackend open(String application, Timers clock) {
        return nodes.open(Nodes.standalone(REDIS.url()), TestRegion.settings(application, "build", 0), clock);
    }
}
