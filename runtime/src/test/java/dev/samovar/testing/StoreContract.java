package dev.samovar.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/** Extend this to test a {@link Store}. */
public abstract class StoreContract extends RegionContract {
    protected abstract Store store();

    @Override
    protected final TestNode open(String application, Timers clock) {
        return TestNode.shared(server(), TestRegion.settings(application, "build"), clock);
    }

    /** Override it to give true if the store forgets a key after its time to live. That is then tested too. */
    protected boolean expiresKeys() {
        return false;
    }

    @Test
    final void keysOutliveOthersThatExpire() {
        Store store = store();
        String key = "samovar:expiry:" + UUID.randomUUID();
        BiConsumer<String, Duration> write =
                (suffix, life) -> assertThat(store.compareAndSet(key + suffix, null, new byte[] {1}, life)
                                .toCompletableFuture()
                                .join())
                        .isTrue();
        Predicate<String> lives = suffix ->
                store.get(List.of(key + suffix)).toCompletableFuture().join().get(0) != null;
        write.accept("never", null);
        write.accept("hour", Duration.ofHours(1));
        if (expiresKeys()) {
            write.accept("months", Duration.ofDays(60));
            write.accept("moment", Duration.ofMillis(300));
            Waiting.until(() -> !lives.test("moment"));
            assertThat(lives).accepts("months");
        }
        assertThat(lives).accepts("never", "hour");
    }

    private StoreServer server() {
        Store store = store();
        return store instanceof StoreServer builtIn ? builtIn : StoreServer.of(store);
    }
}
