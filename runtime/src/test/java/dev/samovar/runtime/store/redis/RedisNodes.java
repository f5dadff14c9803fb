package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.TestNode;
import io.vertx.core.Vertx;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisClientType;
import io.vertx.redis.client.RedisOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** RedisNodes of a test's cluster: each has a Redis client of its own. */
final class RedisNodes implements AutoCloseable {
    private final Vertx vertx = Vertx.vertx();
    private final List<TestNode> opened = new ArrayList<>();

    static RedisOptions standalone(String url) {
        return new RedisOptions().setConnectionString(url);
    }

    Redis client(RedisOptions options) {
        return Redis.createClient(vertx, options);
    }

    RedisStore server(Redis client, boolean cluster, SharedSettings settings) {
        return new RedisStore(client, vertx.getOrCreateContext(), cluster, settings.namespace());
    }

    TestNode open(RedisOptions options, SharedSettings settings, Timers clock) {
        return open(server(client(options), options.getType() == RedisClientType.CLUSTER, settings), settings, clock);
    }

    TestNode open(StoreServer server, SharedSettings settings, Timers clock) {
        TestNode backend = TestNode.shared(server, settings, clock);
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
                base.doubtFor(),
                base.maxValueBytes(),
                base.trustsAnnouncements(),
                base.codecs());
    }

    @Override
    public void close() {
        opened.forEach(TestNode::close);
        vertx.close().toCompletionStage().toCompletableFuture().join();
    }
}
