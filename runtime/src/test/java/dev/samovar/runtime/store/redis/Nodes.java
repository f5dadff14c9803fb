package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;

import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.store.shared.Server;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.SharedShelves;
import dev.samovar.runtime.support.Timers;
import dev.samovar.testing.Shelved;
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
    private final List<Shelves> opened = new ArrayList<>();

    static RedisOptions standalone(String url) {
        return new RedisOptions().setConnectionString(url);
    }

    Redis client(RedisOptions options) {
        return Redis.createClient(vertx, options);
    }

    RedisServer server(Redis client, boolean cluster, SharedSettings settings) {
        return new RedisServer(client, vertx.getOrCreateContext(), cluster, settings.namespace());
    }

    Shelves open(RedisOptions options, SharedSettings settings, Timers clock) {
        return open(server(client(options), options.getType() == RedisClientType.CLUSTER, settings), settings, clock);
    }

    Shelves open(Server server, SharedSettings settings, Timers clock) {
        Shelves shelves = new SharedShelves(server, settings, clock);
        opened.add(shelves);
        return shelves;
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

    static Shelved shelved(Shelves shelves, Spec spec) {
        Shelved shelved = new Shelved(shelves, spec);
        until(() -> shelves.outage().isEmpty());
        return shelved;
    }

    @Override
    public void close() {
        opened.forEach(Shelves::close);
        vertx.close().toCompletionStage().toCompletableFuture().join();
    }
}
