package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import io.quarkus.test.ProdBuildResults;
import io.quarkus.test.ProdModeTestResults;
import io.quarkus.test.QuarkusProdModeTest;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NativeWithoutRedisTest extends NativeSources {
    @RegisterExtension
    static final QuarkusProdModeTest BUILD = build();

    @ProdBuildResults
    ProdModeTestResults results;

    @Test
    void registersTheTypesAndNoBeanOfAnAbsentExtension() throws IOException {
        assertThat(check(results))
                .noneMatch(name ->
                        name.matches("dev/samovar/.*(RedisStoreProvider|Meters|SamovarHealth|SecurityInputs)_.*"));
    }
}
