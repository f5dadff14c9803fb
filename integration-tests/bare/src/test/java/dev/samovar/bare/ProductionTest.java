package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;

import io.quarkus.test.QuarkusProdModeTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ProductionTest {
    @RegisterExtension
    static final QuarkusProdModeTest APP = new QuarkusProdModeTest()
            .withApplicationRoot(jar -> jar.addClass(Prices.class))
            .setRun(true);

    @Test
    void aProductionBuildStartsWithoutAWordFromSamovar() {
        assertThat(APP.getStartupConsoleOutput()).contains("samovar").doesNotContain("[dev.samovar");
    }
}
