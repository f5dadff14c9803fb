package dev.samovar.test;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ChangesOnRedisTest extends ChangeScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());

    @Test
    void aDefinitionMayComeAfterStartUp() {
        Definition<Long, String> late =
                Definition.of("late", Long.class, String.class).learn(true).fill(id -> Shop.product(id).name);
        assertThat(samovar.keepWarm(late, 1L)).isEqualTo("p1");
        Shop.rename(1, "new");
        assertThat(samovar.keepWarm(late, 1L)).isEqualTo("new");
    }
}
