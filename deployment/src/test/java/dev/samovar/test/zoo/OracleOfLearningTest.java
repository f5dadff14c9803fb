package dev.samovar.test.zoo;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class OracleOfLearningTest extends OracleOfLearning {
    @RegisterExtension
    static final QuarkusUnitTest APP = learningApp()
            .overrideConfigKey(
                    "quarkus.datasource.jdbc.url", "jdbc:h2:mem:learning;LOCK_TIMEOUT=50;QUERY_CACHE_SIZE=256");
}
