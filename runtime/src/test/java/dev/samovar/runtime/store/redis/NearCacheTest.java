package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.Nodes;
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

/** A node that trusts Redis's announcements, and so asks nothing for a hit. */
class NearCacheTest extends RedisFixture {
    private TestRegion near;
    private TestRegion other;

    @BeforeEach
    void warmTheNearCache() {
        near = node(new SharedSettings(
                SETTINGS.namespace(),
                "build",
                SETTINGS.timeout(),
                SETTINGS.leaseTime(),
                SETTINGS.heartbeat(),
                SETTINGS.doubtFor(),
                1000,
                true,
                List.of()));
        other = node();
        other.fill(ONE, "a");
        assertThat(near.show(ONE)).isEqualTo("fresh a");
    }

    private boolean isHit() {
        return near.node.nodes.trust(true) == Nodes.Trust.CURRENT
                && near.region.get(1L) != null
                && near.region.get(1L).isQuietlyFresh(clock);
    }

    @Test
    void aHitNeedsNoRedisAndStillAges() {
        redis.freeze();
        assertThat(isHit()).isTrue();
        clock.advance(Duration.ofMinutes(6));
        assertThat(isHit()).isFalse();
        redis.thaw();
    }

    @Test
    void aNodesOwnMarkDropsItAtOnce() {
        near.mark(ONE);
        assertThat(isHit()).isFalse();
    }

    @Test
    void aNodesOwnEvictionCountsBeforeRedisHasAnswered() {
        redis.freeze();
        CompletableFuture<?> evicting =
                near.node.nodes.publish(Commit.of(WholeMarkCause.CHANGED, near.region.clearing(ONE, true)));
        assertThat(isHit()).isFalse();
        redis.thaw();
        Waiting.result(evicting);
    }

    @ParameterizedTest
    @ValueSource(strings = {"mark", "whole mark", "mark in a lost log", "mark while the channel is cut"})
    void itIsDroppedOn(String event) {
        if (event.contains("lost")) {
            redis.keys("*=log*").forEach(key -> redis.send("DEL", key));
        }
        if (event.contains("cut")) {
            redis.send("CLIENT", "KILL", "TYPE", "pubsub");
        }
        other.node.commit(
                event.equals("whole mark") ? other.region.clearingAll(false) : other.region.clearing(ONE, false));
        until(() ->
                !near.show(ONE).startsWith("fresh") && near.node.nodes.outage().isEmpty());
        assertThat(isHit()).isFalse();
    }
}
