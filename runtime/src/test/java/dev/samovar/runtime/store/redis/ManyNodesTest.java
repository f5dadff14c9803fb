package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.SamovarException;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.Lists;
import dev.samovar.testing.ServerProxy;
import dev.samovar.testing.TestRegion;
import dev.samovar.testing.Waiting;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import jakarta.enterprise.util.TypeLiteral;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ManyNodesTest extends RedisFixture {
    @Test
    void anotherNodeWaitsForTheLeaseHolderWithoutPollingAndTakesItsValueEvenIfOvertaken() {
        TestRegion holder = node();
        TestRegion other = node();
        Lease held = holder.lease(ONE);
        Lease waiting = other.lease(ONE);
        while (waiting.busy().isDone()) {
            waiting = waiting.retry().join();
        }
        holder.mark(ONE);
        held.put("a", null).join();

        Waiting.result(waiting.busy());
        assertThat(waiting.retry().join().ready().value()).isEqualTo("a");
    }

    @Test
    void aDeadNodesLeaseRunsOutAndItsLateValueNeitherOverwritesNorReleases() {
        TestRegion dead = node();
        TestRegion other = node();
        Lease late = dead.lease(ONE);
        Lease lateToo = dead.region.lease(List.of(ONE), false).join().get(0);
        assertThat(other.lease(ONE).busy()).isNotNull();
        clock.advance(SETTINGS.leaseTime().plusSeconds(1));

        Lease taken = other.lease(ONE);
        assertThat(taken.busy()).isNull();
        lateToo.release().join();
        assertThat(dead.lease(ONE).busy()).isNotNull();
        taken.put("new", null).join();
        late.put("late", null).join();
        assertThat(other.show(ONE)).isEqualTo("fresh new");
    }

    @Test
    void aLiveHolderRenewsItsLease() {
        TestRegion holder =
                node(Nodes.timed(SETTINGS, SETTINGS.timeout(), Duration.ofMillis(300), SETTINGS.heartbeat()));
        holder.lease(ONE);
        String head = redis.keys("*:h:*").get(0);
        Object before = redis.send("GET", head);
        clock.advance(Duration.ofSeconds(5));
        until(() -> !redis.send("GET", head).equals(before));
        assertThat(node().lease(ONE).busy()).isNotNull();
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
        TestRegion ahead = Nodes.testRegion(
                nodes.open(tenMinutesAhead, SETTINGS, clock), TestRegion.warmer("values", String.class));
        TestRegion behind = node();

        Lease slow = ahead.lease(ONE);
        behind.mark(ONE);
        behind.fill(ONE, "new");
        slow.put("old", null).join();
        assertThat(behind.show(ONE)).isEqualTo("fresh new");
        assertThat(ahead.show(ONE)).isEqualTo("stale new");
        ahead.fill(ONE, "newer");
        behind.mark(ONE);
        assertThat(List.of(ahead.show(ONE), behind.show(ONE))).containsOnly("stale newer");
    }

    @Test
    void eachTickAndEachIntervalRunsOnOneNode() {
        CacheBackend one = backend(SETTINGS);
        CacheBackend other = backend(SETTINGS);
        one.tryLock("cron", 1000, Duration.ZERO).join().orElseThrow().end();
        until(() -> other.tryLock("cron", 2000, Duration.ZERO)
                .join()
                .map(turn -> {
                    turn.end();
                    return true;
                })
                .orElse(false));
        clock.advance(Duration.ofMinutes(10));
        assertThat(one.tryLock("cron", 2000, Duration.ZERO).join()).isEmpty();

        one.tryLock("every", 0, Duration.ofMinutes(9)).join().orElseThrow().end();
        clock.advance(Duration.ofMinutes(5));
        assertThat(other.tryLock("every", 0, Duration.ofMinutes(9)).join()).isEmpty();
        clock.advance(Duration.ofMinutes(5));
        assertThat(other.tryLock("every", 0, Duration.ofMinutes(9)).join()).isPresent();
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
                    SETTINGS.mixedFreshFor(),
                    1000,
                    0,
                    List.of()));
            assertThat(values.show(ONE)).isEqualTo("cold");
            values.fill(ONE, "a");
            assertThat(Lists.take(values.region.cached(), 10)).containsExactly(ONE);
        }
    }

    @Test
    void aHitIsOneCommandAndThousandsAtOnceAllSucceed() {
        TestRegion values = node();
        values.fill(ONE, "a");
        redis.send("CONFIG", "RESETSTAT");
        List<CompletableFuture<List<LookupResult>>> reads = Stream.generate(
                        () -> values.region.lookUp(List.of(ONE), true))
                .limit(5000)
                .toList();
        assertThat(reads).allMatch(read -> read.join().get(0).fresh());
        assertThat(commands()).contains("cmdstat_mget:calls=5000,").doesNotContain("eval");
    }

    @Test
    void theApplicationsTransactionsAndSubscriptionsOnTheSameClientStayApart() {
        Redis client = nodes.client(Nodes.standalone(redis.url()));
        TestRegion values = Nodes.testRegion(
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
                .containsExactly("samovar:1:shop/:=epoch", "samovar:1:shop/:=releases", "samovar:1:shop/:values:g");
        redis.send("DEBUG", "POPULATE", 1_000_000, "samovar:1:shop/:values:v");
        redis.send("CONFIG", "RESETSTAT");

        values.region.evictAll().join();

        assertThat(commands())
                .contains("cmdstat_evalsha:calls=1,", "cmdstat_del:calls=1,")
                .doesNotContain("keys", "scan");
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
        assertThat(values.look(ONE).entry().value()).isEqualTo("tea ".repeat(1_000_000));

        byte[] noise = new byte[2_000_000];
        new Random(1).nextBytes(noise);
        String huge = Base64.getEncoder().encodeToString(noise);
        for (long id = 2; id < 4; id++) {
            assertThat(values.lease(TestRegion.key(id)).put(huge, null).join().value())
                    .isSameAs(huge);
            assertThat(values.show(TestRegion.key(id))).isEqualTo("cold");
        }
        assertThat(logs.warnings()).singleElement().asString().contains("returned but not stored", "max-value-size");
    }

    @Test
    @SuppressWarnings("serial")
    void aVariantThatCannotBeStoredIsCachedAndMarkedButNotListedForRefill() {
        TestRegion values =
                node(SETTINGS, TestRegion.warmer("values", String.class, new TypeLiteral<Set<String>>() {}.getType()));
        List<EntryKey> keys = Stream.of(new TreeSet<>(String.CASE_INSENSITIVE_ORDER), Set.of("a"))
                .map(set -> ONE.with(new Variant(values.keys.text(List.of(set)), List.of(set))))
                .toList();
        keys.forEach(key -> values.fill(key, "v"));
        assertThat(keys).map(values::show).containsOnly("fresh v");

        assertThat(values.mark(ONE).entries()).containsExactly(keys.get(1));

        assertThat(keys).map(values::show).containsOnly("stale v");
    }
}
