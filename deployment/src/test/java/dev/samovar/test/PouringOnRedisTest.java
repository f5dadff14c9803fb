package dev.samovar.test;

import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

/** On a named client. */
class PouringOnRedisTest extends PouringScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app())
            .overrideConfigKey("quarkus.redis.hosts", "redis://127.0.0.1:" + Waiting.freePort())
            .overrideConfigKey("quarkus.redis.cache.hosts", Servers.redis())
            .overrideConfigKey("quarkus.samovar.shared.redis-client", "cache");
}
