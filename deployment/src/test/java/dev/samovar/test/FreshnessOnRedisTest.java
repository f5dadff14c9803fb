package dev.samovar.test;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class FreshnessOnRedisTest extends FreshnessScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
