package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import io.quarkus.test.ProdBuildResults;
import io.quarkus.test.ProdModeTestResults;
import io.quarkus.test.QuarkusProdModeTest;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NativeWithRedisTest extends NativeSources {
    @RegisterExtension
    static final QuarkusProdModeTest BUILD =
            build("quarkus-redis-client").overrideConfigKey("quarkus.samovar.store", "redis");

    @ProdBuildResults
    ProdModeTestResults results;

    @Test
    void registersTheTypesAndTheRedisBean() throws IOException {
        assertThat(check(results)).anyMatch(name -> name.contains("RedisStoreProvider_Bean"));
    }
}
