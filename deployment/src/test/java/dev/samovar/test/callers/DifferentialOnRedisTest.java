package dev.samovar.test.callers;

import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class DifferentialOnRedisTest extends Differential {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
