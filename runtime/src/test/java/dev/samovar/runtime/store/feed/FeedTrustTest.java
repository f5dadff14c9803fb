package dev.samovar.runtime.store.feed;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FeedTrustTest {
    private static final Coverage NOTHING = new Coverage(Map.of());

    /** Refills start only once the feed is live again, so until then nothing is idle. */
    @Test
    void aFeedThatHasPassedTheTimeButIsLateIsStillWaitedFor() {
        FeedTrust trust = new FeedTrust(Duration.ofHours(1));
        long longAgo = System.nanoTime() - Duration.ofHours(2).toNanos();
        trust.caughtUp(longAgo, NOTHING);
        assertThat(trust.state()).isEqualTo(FeedTrust.State.LATE);
        assertThat(trust.await(longAgo, System.nanoTime())).isFalse();
        trust.caughtUp(System.nanoTime(), NOTHING);
        assertThat(trust.await(longAgo, System.nanoTime())).isTrue();
    }
}
