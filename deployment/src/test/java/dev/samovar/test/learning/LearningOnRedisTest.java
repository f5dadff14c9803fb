package dev.samovar.test.learning;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class LearningOnRedisTest extends LearningScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
