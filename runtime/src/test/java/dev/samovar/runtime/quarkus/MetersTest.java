package dev.samovar.runtime.quarkus;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.testing.TestRegion;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;

class MetersTest {
    @Test
    void wholeMarksAreCountedByCauseAndVerificationsByOutcome() {
        SimpleMeterRegistry registry = new SimpleMeterRegistry();
        CacheListener listener = new Meters(registry).of(TestRegion.warmer("category", String.class));

        listener.markedAll(WholeMarkCause.ALSO_ON);
        listener.verified(true);
        listener.verified(true);
        listener.verified(false);

        assertThat(registry.getMetersAsString())
                .contains(
                        "samovar.whole.marks(COUNTER)[cause='also-on', name='category']; count=1.0",
                        "samovar.verifications(COUNTER)[name='category', outcome='match']; count=2.0",
                        "samovar.verifications(COUNTER)[name='category', outcome='mismatch']; count=1.0");
    }
}
