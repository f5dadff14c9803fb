package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.shared.SharedBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.TestRegion;
import io.vertx.core.Vertx;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisClientType;
import io.vertx.redis.client.RedisOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Nodes of a test's cluster: each has a Redis client of its own. */
final class Nodes implements AutoCloseable {
    private final Vertx vertx = Vertx.vertx();
    private final List<CacheBackend> opened = new ArrayList<>();

    static RedisOptions standalone(String url) {
        return new RedisOptions().setConnectionString(url);
    }

    Redis client(RedisOptions options) {
        return Redis.createClient(vertx, options);
    }

    RedisStore server(Redis client, boolean cluster, SharedSettings settings) {
        return new RedisStore(client, vertx.getOrCreateContext(), cluster, settings.namespace());
    }

    CacheBackend open(RedisOptions options, SharedSettings settings, Timers clock) {
        return open(server(client(options), options.getType() == RedisClientType.CLUSTER, settings), settings, clock);
    }

    CacheBackend open(StoreServer server, SharedSettings settings, Timers clock) {
        CacheBackend backend = new SharedBackend(server, settings, clock);
        opened.add(backend);
        return backend;
    }

    static SharedSettings timed(SharedSettings base, Duration timeout, Duration leaseTime, Duration heartbeat) {
        return new SharedSettings(
                base.namespace(),
                base.build(),
                timeout,
                leaseTime,
                heartbeat,
                base.mixedFreshFor(),
                base.maxValueBytes(),
                base.nearEntries(),
                base.codecs());
    }

    static TestRegion testRegion(CacheBackend backend, CacheSpec spec) {
        TestRegion testRegion = new TestRegion(backend, spec);
        until(() -> backend.outage().isEmpty());
        return testRegion;
    }

    @Override
    public void close() {
        opened.forEach(CacheBackend::close);
        vertx.close().toCompletionStage().toCompletableFuture().join();
    }
}
