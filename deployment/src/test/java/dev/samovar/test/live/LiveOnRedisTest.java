package dev.samovar.test.live;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class LiveOnRedisTest extends LiveScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
