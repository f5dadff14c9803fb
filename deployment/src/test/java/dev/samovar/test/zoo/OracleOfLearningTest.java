package dev.samovar.test.zoo;

import dev.samovar.testing.RandomReads;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import org.junit.jupiter.api.extension.RegisterExtension;

class OracleOfLearningTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = app(false, RandomFills.class, RandomReads.class)
            .overrideConfigKey(
                    "quarkus.datasource.jdbc.url", "jdbc:h2:mem:learning;LOCK_TIMEOUT=50;QUERY_CACHE_SIZE=256")
            .overrideConfigKey("quarkus.arc.exclude-types", Zoo.Warmers.class.getName())
            .overrideConfigKey("quarkus.log.category.\"dev.samovar.runtime.learn\".level", "WARN");

    @Inject
    RandomFills randomFills;

    @Override
    Subjects subjects() {
        return randomFills;
    }
}
