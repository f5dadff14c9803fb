package dev.samovar.bare;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Samovar;
import io.quarkus.arc.Unremovable;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No entities, no data source, and none of the optional extensions. */
@Singleton
@Unremovable
class NoOptionalExtensionsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest().withApplicationRoot(jar -> jar.addClass(Prices.class));

    @Inject
    Prices prices;

    @Inject
    Samovar samovar;

    @Test
    void methodsAreCached() {
        assertThat(prices.quote(new Prices.Basket(Set.of())))
                .isSameAs(prices.quote(new Prices.Basket(new HashSet<>())));
        assertThat(samovar.<Prices.Receipt>drink("receipt", 1)).isSameAs(samovar.drink("receipt", 1L));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "io.vertx.redis.client.Redis",
                "io.micrometer.core.instrument.Meter",
                "io.quarkus.smallrye.health.runtime.SmallRyeHealthRecorder",
                "io.quarkus.resteasy.reactive.server.runtime.ResteasyReactiveRecorder"
            })
    void samovarBringsNoneOfThem(String name) {
        assertThatThrownBy(() -> Class.forName(name)).isInstanceOf(ClassNotFoundException.class);
    }
}
