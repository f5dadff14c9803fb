package dev.samovar.runtime.store.feed;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

class FeedSetupTest {
    @Test
    void aTransactionIdIsComparedAcrossAnEpoch() {
        long epoch = 3L << 32;
        Predicate<Integer> visible =
                FeedBatch.visibleIn((epoch - 5) + ":" + (epoch + 7) + ":" + (epoch - 5) + "," + (epoch + 4));
        assertThat(List.of(-6, -4, 3, 6)).allMatch(visible);
        assertThat(List.of(-5, 4, 7, 8)).noneMatch(visible);
        assertThat(FeedBatch.visibleIn("9:9:").test(8)).isTrue();
    }
}
