package dev.samovar.test.zoo;

import dev.samovar.test.support.MySql;
import dev.samovar.testing.RandomReads;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("mysql")
class OracleOfLearningOnMySqlTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = MySql.on(app(false, RandomFills.class, RandomReads.class))
            .overrideConfigKey("quarkus.arc.exclude-types", Zoo.Warmers.class.getName())
            .overrideConfigKey("quarkus.log.category.\"dev.samovar.runtime.learn\".level", "WARN");

    @Inject
    RandomFills randomFills;

    @Override
    Subjects subjects() {
        return randomFills;
    }
}
