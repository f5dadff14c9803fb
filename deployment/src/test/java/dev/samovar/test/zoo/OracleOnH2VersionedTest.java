package dev.samovar.test.zoo;

import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.extension.RegisterExtension;

class OracleOnH2VersionedTest extends Oracle {
    @RegisterExtension
    static final QuarkusUnitTest APP = app(true)
            .overrideConfigKey(
                    "quarkus.datasource.jdbc.url", "jdbc:h2:mem:versioned;LOCK_TIMEOUT=50;QUERY_CACHE_SIZE=256");
}
