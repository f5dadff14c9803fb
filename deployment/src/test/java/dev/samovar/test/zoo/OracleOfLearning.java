package dev.samovar.test.zoo;

import dev.samovar.testing.RandomReads;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;

/** The oracle on warmers that declare nothing, and read at random. */
abstract class OracleOfLearning extends Oracle {
    static QuarkusUnitTest learningApp() {
        return app(false, OracleOfLearning.class, RandomFills.class, RandomReads.class)
                .overrideConfigKey("quarkus.arc.exclude-types", Zoo.Warmers.class.getName());
    }

    @Inject
    RandomFills randomFills;

    @Override
    Subjects subjects() {
        return randomFills;
    }
}
