package dev.samovar.test.callers;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class DifferentialInMemoryTest extends Differential {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();
}
