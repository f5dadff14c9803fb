package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.background.RefreshScheduler;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.testing.RedisProcess;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Random;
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
            Nodes.timed(SETTINGS, Duration.ofMillis(500), Duration.ofMinutes(1), Duration.ofMinutes(1));

    @Test
    void whileRedisIsFrozenReadsAreColdAndMarksAreKeptAndReplayedBeforeItIsTrusted() {
        TestRegion writer = node(IMPATIENT);
        TestRegion reader = node();
        writer.fill(ONE, "old");
        writer.fill(TestRegion.key(2), "untouched");
        redis.freeze();

        assertThat(writer.show(ONE)).isEqualTo("cold");
        assertThat(writer.region.mark(List.of(ONE), false)).isCompletedWithValueMatching(marked -> !marked.delivered());
        assertThat(writer.lease(ONE).put("unstored", null).join().value()).isEqualTo("unstored");

        redis.thaw();
        until(() -> {
            assertThat(writer.show(ONE)).isNotEqualTo("fresh old");
            return writer.passes.get() > 0;
        });
        assertThat(reader.show(ONE)).isEqualTo("stale old");
        assertThat(reader.show(TestRegion.key(2))).isEqualTo("fresh untouched");
        assertThat(logs.warnings()).singleElement().asString().contains("can't use its store");
    }

    @Test
    void oneLateReplyIsNoOutageAtTheDefaultTimeOut() {
        SharedSettings defaults =
                Nodes.timed(SETTINGS, Duration.ofMillis(250), Duration.ofMinutes(1), Duration.ofMinutes(1));
        StoreServer server = server(redis);
        AtomicReference<CompletableFuture<Void>> held = new AtomicReference<>();
        CacheBackend backend = nodes.open(
                ServerProxy.of((proxy, method, arguments) -> {
                    CompletableFuture<Void> delay = method.getName().equals("get") ? held.getAndSet(null) : null;
                    Object answer = method.invoke(server, arguments);
                    return delay == null ? answer : delay.thenCompose(released -> (CompletionStage<?>) answer);
                }),
                defaults,
                clock);
        TestRegion values = Nodes.testRegion(backend, TestRegion.warmer("values", String.class));
        values.fill(ONE, "a");

        held.set(CompletableFuture.runAsync(() -> {}, CompletableFuture.delayedExecutor(300, TimeUnit.MILLISECONDS)));
        assertThat(values.show(ONE)).isEqualTo("fresh a");

        // An answer that never comes fails its own request alone, for as long as others are answered.
        held.set(new CompletableFuture<>());
        CompletableFuture<List<LookupResult>> unanswered = values.region.lookUp(List.of(ONE), true);
        until(() -> {
            assertThat(values.show(ONE)).isEqualTo("fresh a");
            return unanswered.isDone();
        });
        assertThat(backend.outage()).isEmpty();
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void tooManyKeptMarksBecomeAWholeMark() {
        TestRegion writer = node(IMPATIENT);
        writer.fill(ONE, "old");
        redis.freeze();
        writer.region
                .mark(LongStream.range(2, 20_000).mapToObj(TestRegion::key).toList(), false)
                .join();
        redis.thaw();
        until(() -> writer.passes.get() > 0);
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

        assertThat(redis.keys("*:v:*")).hasSize(1);
        assertThat(node().show(ONE)).isEqualTo("cold");
        until(() -> writer.passes.get() > 0);
        writer.fill(ONE, "new");
        assertThat(writer.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aMarkThatAFullRedisRefusesStillCountsOnOtherNodes() {
        TestRegion writer = node();
        TestRegion reader = node();
        writer.fill(ONE, "old");
        redis.send("CONFIG", "SET", "maxmemory", "1");

        assertThat(writer.mark(ONE).delivered()).isFalse();
        assertThat(reader.show(ONE)).isEqualTo("cold");

        redis.send("CONFIG", "SET", "maxmemory", "0");
        until(() -> writer.passes.get() > 0);
        writer.fill(ONE, "new");
        assertThat(reader.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aReadOnlyRedisIsAnOutageUntilItIsPromoted() {
        TestRegion writer = node();
        writer.fill(ONE, "old");
        redis.send("REPLICAOF", "127.0.0.1", Waiting.freePort());
        assertThat(writer.mark(ONE).delivered()).isFalse();
        assertThat(writer.show(ONE)).isEqualTo("cold");

        redis.send("REPLICAOF", "NO", "ONE");
        until(() -> writer.passes.get() > 0);
        assertThat(writer.show(ONE)).isEqualTo("cold");
        writer.fill(ONE, "new");
        assertThat(writer.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aFlushedScriptCacheGoesUnnoticed() {
        TestRegion values = node();
        values.fill(ONE, "a");
        redis.send("SCRIPT", "FLUSH");
        assertThat(values.mark(ONE).delivered()).isTrue();
        assertThat(logs.warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"*:g", "*:h:*", "*:v:*"})
    void losingAnyOneKeyIsAMissAtWorst(String pattern) {
        TestRegion values = node();
        values.fill(ONE, "old");
        values.mark(ONE);
        Lease slow = values.lease(ONE);
        values.mark(ONE);
        values.fill(ONE, "new");
        assertThat(redis.send("DEL", redis.keys(pattern).get(0))).isEqualTo("1");

        slow.put("slow", null).join();
        assertThat(values.show(ONE)).isEqualTo("cold");
        values.fill(ONE, "newest");
        assertThat(values.show(ONE)).isEqualTo("fresh newest");
    }

    @ParameterizedTest
    @ValueSource(strings = {"*:g", "*:h:*", "*:v:*"})
    void bytesThatWeDidNotWriteAreAMiss(String pattern) {
        TestRegion values = node();
        values.fill(ONE, "a");
        String key = redis.keys(pattern).get(0);
        String ours = (String) redis.send("GET", key);
        for (List<Object> command : List.<List<Object>>of(
                List.of("SET", key, ""),
                List.of("SET", key, "{\"@class\":\"java.lang.ProcessBuilder\"}"),
                List.of("SET", key, ours.substring(0, 5) + (char) (ours.charAt(5) ^ 1) + ours.substring(6)),
                List.of("LPUSH", key, "a list"))) {
            redis.send("DEL", key);
            redis.send(command.toArray());
            assertThat(values.show(ONE)).isEqualTo("cold");
            values.fill(ONE, "b");
            assertThat(values.show(ONE)).isEqualTo("fresh b");
        }
    }

    @Test
    void aWrongPasswordOrAddressIsOneLineWithoutTheSecret() {
        redis.send("CONFIG", "SET", "requirepass", "right");
        for (int port : new int[] {redis.port, Waiting.freePort()}) {
            CacheBackend backend = nodes.open(Nodes.standalone("redis://:hunter2@127.0.0.1:" + port), SETTINGS, clock);
            TestRegion values = new TestRegion(backend, TestRegion.warmer("values", String.class));
            until(() -> backend.errors() >= 3);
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
            CacheBackend late = nodes.open(
                    ServerProxy.of((proxy, method, arguments) -> method.invoke(master.get(), arguments)),
                    SETTINGS,
                    clock);
            TestRegion writer = Nodes.testRegion(late, TestRegion.warmer("values", String.class));
            TestRegion reader = node();
            reader.fill(ONE, "old");
            assertThat(writer.mark(ONE).delivered()).isTrue();

            master.getAndSet(server(redis)).disconnect();
            late.started();

            until(() -> writer.passes.get() > 0);
            assertThat(reader.show(ONE)).isEqualTo("cold");
        }
    }

    @Test
    void largeValuesAreFetchedFewAtATime() {
        StoreServer real = server(redis);
        AtomicInteger mostKeys = new AtomicInteger();
        StoreServer counting = ServerProxy.of((proxy, method, arguments) -> {
            if (method.getName().equals("get")) {
                mostKeys.accumulateAndGet(((List<?>) arguments[0]).size(), Math::max);
            }
            return method.invoke(real, arguments);
        });
        TestRegion values =
                Nodes.testRegion(nodes.open(counting, SETTINGS, clock), TestRegion.warmer("values", byte[].class));
        byte[] large = new byte[500_000];
        new Random(1).nextBytes(large);
        List<EntryKey> keys = LongStream.range(0, 20).mapToObj(TestRegion::key).toList();
        keys.forEach(key -> values.fill(key, large));

        assertThat(values.region.lookUp(keys, true).join()).hasSize(20).allMatch(LookupResult::fresh);
        assertThat(mostKeys)
                .as("the generation, and four values with their heads")
                .hasValue(9);
    }

    @Test
    void aMarkAfterTheEndIsReportedOnce() {
        CacheBackend backend = backend(SETTINGS);
        TestRegion values = Nodes.testRegion(backend, TestRegion.warmer("values", String.class));
        backend.close();
        assertThat(logs.warnings()).isEmpty();

        values.mark(ONE);
        values.mark(ONE);

        assertThat(logs.warnings()).singleElement().asString().contains("values", "never reached the store");
    }

    @Test
    void warmingOnStartWaitsForItsTurnAndRunsOnce() {
        CacheBackend backend = backend(SETTINGS);
        CacheSpec spec = TestRegion.spec(
                TestRegion.definition("values", Long.class, String.class).refreshOnStart(true));
        Nodes.testRegion(backend, spec);
        assertThat(backend.tryLock("values", 0, Duration.ZERO).join()).isPresent();
        Queue<Runnable> later = new ConcurrentLinkedQueue<>();
        InFlightCounter inFlight = new InFlightCounter();
        AtomicInteger runs = new AtomicInteger();
        new RefreshScheduler(backend, inFlight, () -> null, later::add)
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
