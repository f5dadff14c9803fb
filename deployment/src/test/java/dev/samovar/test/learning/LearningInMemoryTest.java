package dev.samovar.test.learning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.test.shop.Shop;
import dev.samovar.testing.Logs;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LearningInMemoryTest extends LearningScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();

    /** No shared store takes this type. */
    @Singleton
    static class Untyped {
        @KeepWarm
        Object product(long id) {
            return List.of(Shop.product(id));
        }
    }

    @Inject
    Untyped untyped;

    @Test
    void aValueThatHoldsAnEntityRunsUncachedAndSaysWhy() {
        try (Logs logs = new Logs()) {
            assertThat(untyped.product(1)).isNotEqualTo(untyped.product(1));
            assertThat(logs.warnings()).singleElement().asString().contains("holds the entity Product");
        }
    }
}
