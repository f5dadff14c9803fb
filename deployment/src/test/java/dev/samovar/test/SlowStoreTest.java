package dev.samovar.test;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.samovar.Cached;
import dev.samovar.runtime.support.Futures;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.MapStore;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SlowStoreTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.with(FakeTime.class)
            .overrideConfigKey("quarkus.samovar.shared.timeout", "20s")
            .overrideConfigKey("quarkus.samovar.shared.lease-time", "1h")
            .overrideConfigKey("quarkus.samovar.drain", "0s");

    @Singleton
    static class SlowStore extends MapStore {
        volatile CompletableFuture<Void> delay = Futures.done();

        @Override
        public synchronized CompletionStage<List<byte[]>> get(List<String> keys) {
            return delay.thenCompose(ready -> super.get(keys));
        }
    }

    @Singleton
    static class Prices {
        volatile Thread worker;

        @Inject
        Fills fills;

        @Cached
        String price() {
            worker = Thread.currentThread();
            return fills.of("price", "tea");
        }
    }

    @Inject
    SlowStore store;

    @Inject
    Prices prices;

    @Inject
    Fills fills;

    @Inject
    FakeTimers clock;

    @Test
    void aReaderOfAnOverdueFillIsNotFailedBeforeItsKeyIsFree() {
        Fills.Gate never = fills.hold("price");
        List<CompletableFuture<Throwable>> failures = new ArrayList<>();
        for (int i = 0; i < 3; i++) {
            failures.add(Waiting.inThread(() -> catchThrowable(prices::price)));
            never.awaitReached();
            until(() -> clock.pending(Duration.ofSeconds(30)) == failures.size() + 1);
            clock.advance(Duration.ofSeconds(1));
        }
        store.delay = new CompletableFuture<>();

        clock.advance(Duration.ofSeconds(27));
        // The interrupted worker is back in its pool, and then the second reader's own limit comes.
        until(() -> prices.worker.getState() == Thread.State.TIMED_WAITING);
        clock.advance(Duration.ofSeconds(1));
        store.delay.complete(null);

        assertThat(Waiting.result(failures.get(1)))
                .hasMessageContaining("fill-limit")
                .as("the fill's own failure")
                .isSameAs(Waiting.result(failures.get(2)));
        assertThat(prices.price()).isEqualTo("tea");
    }
}
