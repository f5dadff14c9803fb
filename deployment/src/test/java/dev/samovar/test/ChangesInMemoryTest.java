package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Definition;
import dev.samovar.test.shop.Shop;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ChangesInMemoryTest extends ChangeScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();

    private static Definition<Long, String> late(String name) {
        return Definition.of(name, Long.class, String.class)
                .entity(Shop.Note.class)
                .fill(id -> Shop.em().find(Shop.Note.class, id).name);
    }

    @Test
    void keepWarmRegistersOnceAndSeesATransactionThatWroteBeforeIt() {
        tx(() -> Shop.add(new Shop.Note(), 1, "old"));
        tx(() -> {
            em.find(Shop.Note.class, 1L).name = "new";
            em.flush();
            assertThat(Waiting.result(
                            Waiting.inThread(() -> samovar.keepWarm(late("note").onlyCached(true), 1L))))
                    .isEqualTo("old");
        });
        assertThat(samovar.keepWarm(late("note"), 1L)).isEqualTo("new");
        assertThatThrownBy(() -> samovar.keepWarm(late("note").entity(Shop.Tag.class), 1L))
                .hasMessageContaining("the name is taken");
    }

    @Test
    void theBuilderReportsEveryFaultAtOnce() {
        assertThatThrownBy(() -> samovar.fill(Definition.of("category", String.class, Shop.Item.class)
                        .entity(Shop.Category.class)
                        .deps("items.prodcut")
                        .queue("defualt")
                        .timeout("soon")
                        .fill(id -> null)))
                .hasMessageContainingAll(
                        "6 faults",
                        "has no attribute \"prodcut\" on Item. Did you mean \"product\"?",
                        "Did you mean \"default\"?",
                        "\"soon\" is no duration",
                        "holds the entity Item",
                        "the name is taken by Catalog#category",
                        "the id of Category is a java.lang.Long");
    }
}
