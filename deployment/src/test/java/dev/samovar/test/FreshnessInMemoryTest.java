package dev.samovar.test;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class FreshnessInMemoryTest extends FreshnessScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();
}
