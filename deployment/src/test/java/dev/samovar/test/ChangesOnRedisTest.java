package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Definition;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ChangesOnRedisTest extends ChangeScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());

    @Test
    void aDefinitionAfterStartUpIsRefusedWithTheRemedy() {
        assertThatThrownBy(() -> samovar.keepWarm(
                        Definition.of("late", Long.class, String.class).fill(id -> ""), 1L))
                .hasMessageContaining("StartupEvent observer");
    }
}
