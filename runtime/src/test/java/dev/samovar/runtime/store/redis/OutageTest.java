package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.fill.RefreshScheduler;
import dev.samovar.runtime.store.shared.LogStore;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OutageTest extends RedisFixture {
    private static final SharedSettings IMPATIENT =
            RedisNodes.timed(SETTINGS, Duration.ofMillis(500), Duration.ofMinutes(1), Duration.ofMinutes(1));

    @Test
    void whileRedisIsFrozenReadsAreColdAndMarksAreKeptAndReplayedBeforeItIsTrusted() {
        TestRegion writer = node(IMPATIENT);
        TestRegion reader = node();
        writer.fill(ONE, "old");
        writer.fill(TestRegion.key(2), "untouched");
        redis.freeze();

        assertThat(writer.show(ONE)).isEqualTo("cold");
        assertThat(writer.mark(ONE)).isFalse();
        redis.thaw();
        until(() -> {
            assertThat(writer.show(ONE)).isNotEqualTo("fresh old");
            return writer.node.nodes.outage().isEmpty();
        });
        assertThat(reader.show(ONE)).isEqualTo("stale old");
        assertThat(reader.show(TestRegion.key(2))).isEqualTo("fresh untouched");
        assertThat(logs.warnings()).singleElement().asString().contains("can't use its store");
    }

    @Test
    void oneLateReplyIsNoOutageAtTheDefaultTimeOut() {
        SharedSettings defaults =
                RedisNodes.timed(SETTINGS, Duration.ofMillis(250), Duration.ofMinutes(1), Duration.ofMinutes(1));
        StoreServer server = server(redis);
        AtomicReference<CompletableFuture<Void>> held = new AtomicReference<>();
        TestNode backend = nodes.open(
                ServerProxy.of((proxy, method, arguments) -> {
                    CompletableFuture<Void> delay = method.getName().equals("get") ? held.getAndSet(null) : null;
                    Object answer = method.invoke(server, arguments);
                    return delay == null ? answer : delay.thenCompose(released -> (CompletionStage<?>) answer);
                }),
                defaults,
                clock);
        TestRegion values = new TestRegion(backend, TestRegion.warmer("values", String.class));
        values.fill(ONE, "a");

        held.set(CompletableFuture.runAsync(() -> {}, CompletableFuture.delayedExecutor(300, TimeUnit.MILLISECONDS)));
        assertThat(values.showStored(ONE)).isEqualTo("fresh a");
        // An answer that never comes fails its own request alone, for as long as others are answered.
        held.set(new CompletableFuture<>());
        CompletableFuture<String> unanswered = Waiting.inThread(() -> values.show(TestRegion.key(2)));
        until(() -> {
            assertThat(values.show(ONE)).isEqualTo("fresh a");
            return unanswered.isDone();
        });
        assertThat(backend.nodes.outage()).isEmpty();
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void tooManyKeptMarksBecomeAWholeMark() {
        TestRegion writer = node(IMPATIENT);
        writer.fill(ONE, "old");
        redis.freeze();
        LongStream.range(2, 20_000).mapToObj(TestRegion::key).forEach(writer::mark);
        redis.thaw();
        writer.node.awaitRecovery();
        assertThat(writer.show(ONE)).isEqualTo("stale old");
    }

    @Test
    void aFewLargeKeptCommitsBecomeAWholeMarkToo() {
        TestRegion writer = node(IMPATIENT);
        writer.fill(ONE, "old");
        redis.freeze();
        RowChange[] others = LongStream.range(2, 5_000)
                .mapToObj(id -> writer.region.clearing(TestRegion.key(id), false))
                .toArray(RowChange[]::new);
        for (int i = 0; i < 100; i++) {
            writer.node.commit(others);
        }
        redis.thaw();
        writer.node.awaitRecovery();
        assertThat(writer.show(ONE)).isEqualTo("stale old");
    }

    @Test
    void afterARestartFromAnOldSnapshotNothingOlderIsFreshEvenToANewNode() {
        TestRegion writer = node();
        writer.fill(ONE, "old");
        redis.send("SAVE");
        writer.mark(ONE);
        redis.kill();
        assertThat(writer.show(ONE)).isEqualTo("cold");
        redis.start();

        assertThat(redis.keys("*:x:*}")).hasSize(1);
        assertThat(node().show(ONE)).isEqualTo("cold");
        writer.node.awaitRecovery();
        writer.fill(ONE, "new");
        assertThat(writer.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aMarkThatAFullRedisRefusesStillCountsOnOtherNodes() {
        TestRegion writer = node();
        TestRegion reader = node();
        writer.fill(ONE, "old");
        redis.send("CONFIG", "SET", "maxmemory", "1");

        assertThat(writer.mark(ONE)).isFalse();
        assertThat(reader.show(ONE)).isEqualTo("cold");

        redis.send("CONFIG", "SET", "maxmemory", "0");
        writer.node.awaitRecovery();
        reader.node.awaitStore();
        writer.fill(ONE, "new");
        assertThat(reader.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aReadOnlyRedisIsAnOutageUntilItIsPromoted() {
        TestRegion writer = node();
        writer.fill(ONE, "old");
        redis.send("REPLICAOF", "127.0.0.1", Waiting.freePort());
        assertThat(writer.mark(ONE)).isFalse();
        assertThat(writer.show(ONE)).isEqualTo("cold");

        redis.send("REPLICAOF", "NO", "ONE");
        writer.node.awaitRecovery();
        assertThat(writer.show(ONE)).isEqualTo("cold");
        writer.fill(ONE, "new");
        assertThat(writer.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aFlushedScriptCacheGoesUnnoticed() {
        TestRegion values = node();
        values.fill(ONE, "a");
        redis.send("SCRIPT", "FLUSH");
        assertThat(values.mark(ONE)).isTrue();
        assertThat(logs.warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"*=log*", "*=nodes", "*:x:*"})
    void losingKeysIsAMissAtWorst(String pattern) {
        TestRegion writer = node();
        TestRegion reader = node();
        reader.fill(ONE, "old");
        TestRegion.Filling slow = reader.begin(TestRegion.key(2));
        writer.mark(ONE);
        writer.mark(TestRegion.key(2));
        assertThat(redis.keys(pattern))
                .isNotEmpty()
                .allMatch(key -> redis.send("DEL", key).equals("1"));
        slow.put("slow");
        assertThat(List.of(
                        reader.show(ONE),
                        reader.show(TestRegion.key(2)),
                        node().show(ONE),
                        node().show(TestRegion.key(2))))
                .noneMatch(shown -> shown.startsWith("fresh"));
        reader.fill(ONE, "newest");
        assertThat(writer.show(ONE)).isEqualTo("fresh newest");
    }

    @Test
    void bytesThatWeDidNotWriteAreAMiss() {
        TestRegion values = node();
        values.fill(ONE, "a");
        String key = redis.keys("*:x:*}").get(0);
        String ours = (String) redis.send("GET", key);
        for (List<Object> command : List.<List<Object>>of(
                List.of("SET", key, ""),
                List.of("SET", key, "{\"@class\":\"java.lang.ProcessBuilder\"}"),
                List.of("SET", key, ours.substring(0, 5) + (char) (ours.charAt(5) ^ 1) + ours.substring(6)),
                List.of("LPUSH", key, "a list"))) {
            redis.send("DEL", key);
            redis.send(command.toArray());
            assertThat(values.showStored(ONE)).isEqualTo("cold");
            values.fill(ONE, "b");
            assertThat(values.showStored(ONE)).isEqualTo("fresh b");
        }
    }

    @Test
    void aWrongPasswordOrAddressIsOneLineWithoutTheSecret() {
        redis.send("CONFIG", "SET", "requirepass", "right");
        for (int port : new int[] {redis.port, Waiting.freePort()}) {
            TestNode backend = nodes.open(RedisNodes.standalone("redis://:hunter2@127.0.0.1:" + port), SETTINGS, clock);
            TestRegion values = new TestRegion(backend, TestRegion.warmer("values", String.class));
            until(() -> backend.nodes.errors() >= 3);
            assertThat(values.show(ONE)).isEqualTo("cold");
        }
        assertThat(logs.warnings())
                .hasSize(2)
                .allMatch(line -> line.contains("can't use its store") && !line.contains("hunter2"));
    }

    @Test
    void aMarkThatWentToAFormerMasterIsMadeUpFor() {
        try (RedisProcess former = new RedisProcess()) {
            AtomicReference<StoreServer> master = new AtomicReference<>(server(former));
            LogStore log = (key, id, after, records) -> master.get().log().exchange(key, id, after, records);
            TestNode late = nodes.open(
                    ServerProxy.of((proxy, method, arguments) ->
                            method.getName().equals("log") ? log : method.invoke(master.get(), arguments)),
                    RedisNodes.timed(SETTINGS, SETTINGS.timeout(), SETTINGS.leaseTime(), Duration.ofMillis(200)),
                    clock);
            TestRegion writer = new TestRegion(late, TestRegion.warmer("values", String.class));
            TestRegion reader = node();
            reader.fill(ONE, "old");
            assertThat(writer.mark(ONE)).isTrue();

            master.getAndSet(server(redis)).disconnect();
            until(() -> {
                writer.show(ONE);
                return reader.show(ONE).equals("cold");
            });
        }
    }

    @Test
    void commitsThatNeverReachedTheStoreAreReportedAtTheEnd() {
        TestRegion values = node(IMPATIENT);
        redis.kill();
        values.mark(ONE);
        values.node.close();
        assertThat(logs.warnings()).last().asString().contains("never reached");
    }

    @Test
    void warmingOnStartWaitsForItsTurnAndRunsOnce() {
        TestNode backend = backend(SETTINGS);
        CacheSpec spec = TestRegion.spec(
                TestRegion.definition("values", Long.class, String.class).refreshOnStart(true));
        backend.connected();
        assertThat(backend.nodes.tryLock("values", 0, Duration.ZERO).join()).isPresent();
        Queue<Runnable> later = new ConcurrentLinkedQueue<>();
        InFlightCounter inFlight = new InFlightCounter();
        AtomicInteger runs = new AtomicInteger();
        new RefreshScheduler(backend.nodes, inFlight, () -> null, later::add)
                .schedule(spec, () -> CompletableFuture.completedFuture((long) runs.incrementAndGet()));
        until(() -> !later.isEmpty());
        assertThat(runs).hasValue(0);

        clock.advance(SETTINGS.leaseTime().plusSeconds(1));
        later.remove().run();

        assertThat(inFlight.awaitIdle(Waiting.LIMIT)).isTrue();
        assertThat(runs).hasValue(1);
        assertThat(later).isEmpty();
    }
}
