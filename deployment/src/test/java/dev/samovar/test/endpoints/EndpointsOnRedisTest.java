package dev.samovar.test.endpoints;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class EndpointsOnRedisTest extends EndpointScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
