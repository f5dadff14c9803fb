package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.ShelfContract;
import dev.samovar.testing.Shelved;
import org.junit.jupiter.api.AutoClose;

class StandaloneTest extends ShelfContract {
    @AutoClose
    static final RedisProcess REDIS = new RedisProcess();

    @AutoClose
    final Nodes nodes = new Nodes();

    @Override
    protected Shelves open(String application, Timers clock) {
        return nodes.open(Nodes.standalone(REDIS.url()), Shelved.settings(application, "build", 0), clock);
    }
}
