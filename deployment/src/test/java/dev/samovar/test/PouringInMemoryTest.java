package dev.samovar.test;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class PouringInMemoryTest extends PouringScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();
}
