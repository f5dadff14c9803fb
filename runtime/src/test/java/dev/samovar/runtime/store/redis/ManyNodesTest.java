package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.SamovarException;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestNode;
import dev.samovar.testing.TestRegion;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ManyNodesTest extends RedisFixture {
    @Test
    void oneNodeClaimsAKeyAndTheOtherTakesItsValue() {
        TestRegion holder = node();
        TestRegion other = node();
        TestRegion.Filling held = holder.begin(ONE);
        assertThat(List.of(held.isClaimed(), other.begin(ONE).isClaimed())).containsExactly(true, false);
        held.put("a");
        assertThat(other.show(ONE)).isEqualTo("fresh a");
        assertThat(redis.keys("*:c")).isEmpty();
    }

    @Test
    void aDeadNodesClaimRunsOutAndItsLateValueDoesNotOverwrite() {
        TestRegion dead = node();
        TestRegion other = node();
        TestRegion.Filling late = dead.begin(ONE);
        assertThat(other.begin(ONE).isClaimed()).isFalse();
        other.mark(TestRegion.key(2));
        clock.advance(SETTINGS.leaseTime().plusSeconds(1));
        TestRegion.Filling taken = other.begin(ONE);
        assertThat(taken.isClaimed()).isTrue();
        taken.put("new");
        late.put("late");
        assertThat(other.showStored(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aLiveHolderRenewsItsClaim() {
        TestRegion holder =
                node(RedisNodes.timed(SETTINGS, SETTINGS.timeout(), Duration.ofSeconds(2), SETTINGS.heartbeat()));
        holder.begin(ONE);
        String claim = redis.keys("*:c").get(0);
        Object before = redis.send("GET", claim);
        clock.advance(Duration.ofSeconds(5));
        until(() -> !redis.send("GET", claim).equals(before));
        assertThat(node().begin(ONE).isClaimed()).isFalse();
    }

    /** A node reads no wall clock at all. Its monotonic clock has an arbitrary origin, which the store's time corrects. */
    @Test
    void agesComeFromTheStoresClock() {
        RedisStore real = server(redis);
        StoreServer tenMinutesAhead =
                ServerProxy.of((proxy, method, arguments) -> method.getName().equals("check")
                        ? real.check((StoreServer.Listener) arguments[0])
                                .thenApply(status -> new StoreServer.Status(status.epoch(), status.millis() + 600_000))
                        : method.invoke(real, arguments));
        TestRegion ahead =
                new TestRegion(nodes.open(tenMinutesAhead, SETTINGS, clock), TestRegion.warmer("values", String.class));
        TestRegion behind = node();

        TestRegion.Filling slow = ahead.begin(ONE);
        behind.mark(ONE);
        behind.fill(ONE, "new");
        slow.put("old");
        assertThat(behind.show(ONE)).isEqualTo("fresh new");
        assertThat(ahead.showStored(ONE)).isEqualTo("stale new");
        ahead.fill(ONE, "newer");
        behind.mark(ONE);
        assertThat(List.of(ahead.showStored(ONE), behind.showStored(ONE))).containsOnly("stale newer");
    }

    @Test
    void eachTickAndEachIntervalRunsOnOneNode() {
        TestNode one = backend(SETTINGS);
        TestNode other = backend(SETTINGS);
        one.nodes.tryLock("cron", 1000, Duration.ZERO).join().orElseThrow().end();
        until(() -> other.nodes
                .tryLock("cron", 2000, Duration.ZERO)
                .join()
                .map(turn -> {
                    turn.end();
                    return true;
                })
                .orElse(false));
        clock.advance(Duration.ofMinutes(10));
        assertThat(one.nodes.tryLock("cron", 2000, Duration.ZERO).join()).isEmpty();

        one.nodes
                .tryLock("every", 0, Duration.ofMinutes(9))
                .join()
                .orElseThrow()
                .end();
        clock.advance(Duration.ofMinutes(5));
        assertThat(other.nodes.tryLock("every", 0, Duration.ofMinutes(9)).join())
                .isEmpty();
        clock.advance(Duration.ofMinutes(5));
        assertThat(other.nodes.tryLock("every", 0, Duration.ofMinutes(9)).join())
                .isPresent();
    }

    @Test
    void twoApplicationsNeverShareAnEntryWhateverTheirPrefixes() {
        List<List<String>> namespaces = List.of(
                List.of("a", "b"),
                List.of("a/b", ""),
                List.of("a", ""),
                List.of("", "a"),
                List.of("c", "b"),
                List.of("a:values:h", "*"));
        for (List<String> namespace : namespaces) {
            TestRegion values = node(new SharedSettings(
                    namespace,
                    "build",
                    SETTINGS.timeout(),
                    SETTINGS.leaseTime(),
                    SETTINGS.heartbeat(),
                    SETTINGS.doubtFor(),
                    1000,
                    false,
                    List.of()));
            assertThat(values.show(ONE)).isEqualTo("cold");
            values.fill(ONE, "a");
            assertThat(values.showStored(ONE)).isEqualTo("fresh a");
        }
    }

    @Test
    void aHitAndACommitAreOneScriptEachAndConcurrentHitsShareOne() {
        TestRegion values = node();
        values.fill(ONE, "a");
        redis.send("CONFIG", "RESETSTAT");
        assertThat(values.show(ONE)).isEqualTo("fresh a");
        assertThat(commands()).contains("cmdstat_evalsha:calls=1,");
        values.mark(TestRegion.key(2));
        assertThat(commands()).contains("cmdstat_evalsha:calls=2,");
        redis.freeze();
        List<CompletableFuture<Boolean>> reads =
                Stream.generate(values.node.nodes::catchUp).limit(5000).toList();
        redis.thaw();
        assertThat(reads).allMatch(CompletableFuture::join);
        assertThat(commands()).contains("cmdstat_evalsha:calls=4,");
    }

    @Test
    void theApplicationsTransactionsAndSubscriptionsOnTheSameClientStayApart() {
        Redis client = nodes.client(RedisNodes.standalone(redis.url()));
        TestRegion values = new TestRegion(
                nodes.open(nodes.server(client, false, SETTINGS), SETTINGS, clock),
                TestRegion.warmer("values", String.class));
        RedisConnection transaction = join(client.connect());
        RedisConnection subscriber = join(client.connect());
        List<String> heard = new CopyOnWriteArrayList<>();
        join(subscriber
                .handler(push -> heard.add(push.get(2).toString()))
                .send(Request.cmd(Command.SUBSCRIBE).arg("news")));
        until(() -> heard.size() == 1);
        join(transaction.send(Request.cmd(Command.MULTI)));
        join(transaction.send(Request.cmd(Command.PUBLISH).arg("news").arg("hello")));

        values.fill(ONE, "a");
        assertThat(values.show(ONE)).isEqualTo("fresh a");

        assertThat(join(transaction.send(Request.cmd(Command.EXEC)))).hasSize(1);
        until(() -> heard.size() > 1);
        assertThat(heard).containsExactly("1", "hello");
    }

    private static <T> T join(Future<T> future) {
        return future.toCompletionStage().toCompletableFuture().join();
    }

    @Test
    void clearingIsConstantWorkAndEveryEntrysKeysExpire() {
        TestRegion values = node();
        LongStream.range(0, 100).forEach(id -> values.fill(TestRegion.key(id), "a"));
        assertThat(redis.keys("*").stream()
                        .filter(key -> redis.send("PTTL", key).equals("-1")))
                .containsExactly("samovar:1:shop/:=epoch", "samovar:1:shop/:=nodes");
        redis.send("DEBUG", "POPULATE", 1_000_000, "samovar:1:shop/:values:v");
        redis.send("CONFIG", "RESETSTAT");

        values.node.commit(values.region.clearingAll(true));
        assertThat(commands()).contains("cmdstat_evalsha:calls=1,").doesNotContain("keys", "scan");
        assertThat(values.show(ONE)).isEqualTo("cold");
    }

    @Test
    void aTypeThatCannotMakeTheRoundTripIsRefusedWhenItsDefinitionIsOpened() {
        assertThatThrownBy(() -> node(SETTINGS, TestRegion.warmer("values", Runnable.class)))
                .isInstanceOf(SamovarException.class)
                .hasMessageContainingAll("\"values\"", "Runnable", "Codec");
    }

    @Test
    void largeValuesAreCompressedAndOversizedOnesAreReturnedWithOneWarning() {
        TestRegion values = node();
        values.fill(ONE, "tea ".repeat(1_000_000));
        assertThat(node().find(ONE).value()).isEqualTo("tea ".repeat(1_000_000));

        byte[] noise = new byte[2_000_000];
        new Random(1).nextBytes(noise);
        String huge = Base64.getEncoder().encodeToString(noise);
        for (long id = 2; id < 4; id++) {
            values.fill(TestRegion.key(id), huge);
            assertThat(values.showStored(TestRegion.key(id))).isEqualTo("cold");
        }
        assertThat(logs.warnings())
                .singleElement()
                .asString()
                .contains("not put into the shared store", "max-value-size");
    }
}
