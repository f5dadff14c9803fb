package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NearCacheTest extends RedisFixture {
    private TestRegion near;
    private TestRegion other;

    @BeforeEach
    void warmTheNearCache() {
        near = node(TestRegion.settings("shop", "build", 100));
        other = node();
        other.fill(ONE, "a");
        // An echo through the channel arrives after the announcements of that fill.
        until(() -> near.look(ONE).fresh() && near.region.peekPlain(1L) != null && settled());
    }

    private boolean settled() {
        EntryKey marker = TestRegion.key(2);
        other.evict(marker);
        Lease held = other.lease(marker);
        Lease waiting = near.lease(marker);
        held.release().join();
        Waiting.result(waiting.busy());
        return near.region.peekPlain(1L) != null;
    }

    @Test
    void aHitNeedsNoRedisAndStillAges() {
        redis.freeze();
        assertThat(near.region.peekPlain(1L).value()).isEqualTo("a");
        clock.advance(Duration.ofMinutes(6));
        assertThat(near.region.peekPlain(1L)).isNull();
    }

    @Test
    void itCountsTowardsTheMemoryLimit() {
        MemoryBudget budget = new MemoryBudget(1_000_000);
        SharedSettings settings = TestRegion.settings("shop", "build", 100);
        try (CacheBackend backend = new SharedBackend(server(redis), settings, clock, budget)) {
            TestRegion bounded = Nodes.testRegion(backend, TestRegion.warmer("values", String.class));
            for (long id = 10; id < 40; id++) {
                other.fill(TestRegion.key(id), "x".repeat(100_000));
                assertThat(bounded.look(TestRegion.key(id)).fresh()).isTrue();
            }
            assertThat(budget.usedBy("values")).isBetween(800_000L, 1_000_000L);
        }
    }

    @Test
    void aNodesOwnMarkDropsItAtOnce() {
        near.mark(ONE);
        assertThat(near.region.peekPlain(1L)).isNull();
    }

    @Test
    void aNodesOwnEvictionCountsBeforeRedisHasAnswered() {
        redis.freeze();
        CompletableFuture<?> evicting = near.region.mark(List.of(ONE), true);
        assertThat(near.region.peekPlain(1L)).isNull();
        redis.thaw();
        Waiting.result(evicting);
    }

    @ParameterizedTest
    @ValueSource(strings = {"mark", "whole mark", "mark of a lost head", "gap"})
    void itIsDroppedOn(String event) {
        switch (event) {
            case "mark" -> other.mark(ONE);
            case "whole mark" -> other.region.markAll(false).join();
            case "gap" -> redis.send("CLIENT", "KILL", "TYPE", "pubsub");
            default -> {
                redis.keys("*:h:*").forEach(key -> redis.send("DEL", key));
                other.mark(ONE);
            }
        }
        until(() -> near.region.peekPlain(1L) == null);
    }
}
