package dev.samovar.runtime.store.redis;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.store.shared.KeyNames;
import dev.samovar.runtime.store.shared.LogStore;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import io.vertx.core.Context;
import io.vertx.core.impl.future.Listener;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import jakarta.transaction.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Redis, standalone, behind Sentinel or as a cluster, through the application's own client. */
public final class RedisStore implements StoreServer {
    private static final RedisScript COMPARE_AND_SET = new RedisScript("""
            if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
            if ARGV[2] == '' then redis.call('DEL', KEYS[1])
            elseif ARGV[3] == '0' then redis.call('SET', KEYS[1], ARGV[2])
            else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
            return 1
            """);

    private static final RedisScript SLOTS = new RedisScript("return redis.call('CLUSTER', 'SLOTS')");

    private final Redis client;
    private final Context context;
    private final boolean cluster;
    private final String channel;
    private final ClusterMasters clusterMasters = new ClusterMasters();
    private @Nullable CompletableFuture<RedisConnections> link;
    private final EpochKeeper epoch;

    /** @param context where connections are made, so that they belong to no request */
    public RedisStore(Redis client, Context context, boolean cluster, List<String> namespace) {
        this.client = client;
        this.context = context;
        this.cluster = cluster;
        this.channel =
                "samovar:log:" + Text.digest(String.join("\n", namespace)).substring(0, 16);
        this.epoch = new EpochKeeper(this, new KeyNames(namespace).global("epoch"));
    }

    private synchronized RedisConnections link() {
        if (link == null || !link.isDone()) {
            throw new IllegalStateException("not connected");
        }
        return link.join();
    }

    private synchronized CompletableFuture<RedisConnections> connect(Listener listener) {
        if (link == null) {
            CompletableFuture<RedisConnections> opening = new CompletableFuture<>();
            context.runOnContext(ignored -> Futures.pipe(
                    Futures.done().thenCompose(start -> RedisConnections.open(client, channel, cluster, listener)),
                    opening));
            link = opening;
        }
        return link;
    }

    @Override
    public void disconnect() {
        CompletableFuture<RedisConnections> old;
        synchronized (this) {
            old = link;
            link = null;
        }
        if (old != null) {
            Futures.then(old, (opened, failure) -> {
                if (failure == null) {
                    opened.close();
                }
            });
        }
    }

    @Override
    public CompletionStage<Status> check(Listener listener) {
        return connect(listener)
                .thenCompose(opened -> opened.echo()
                        .thenCompose(heard -> cluster
                                ? SLOTS.run(opened::send, RedisConnections.ANY_KEY, request -> {})
                                        .thenApply(clusterMasters::keys)
                                : completedFuture(Map.of("", RedisConnections.ANY_KEY)))
                        .thenCompose(keys -> epoch.check(opened, keys)));
    }

    @Override
    public LogStore log() {
        return new RedisLog(request -> link().send(request), channel);
    }

    @Override
    public CompletionStage<List<byte @Nullable []>> get(List<String> keys) {
        RedisConnections opened = link();
        if (cluster) {
            // The client's MGET across slots may come back out of order.
            return Futures.list(keys.stream()
                    .map(key -> opened.send(Request.cmd(Command.MGET).arg(key)).thenApply(found -> bytes(found.get(0))))
                    .toList());
        }
        Request request = Request.cmd(Command.MGET);
        keys.forEach(request::arg);
        return opened.send(request).thenApply(found -> {
            List<byte @Nullable []> values = new ArrayList<>(keys.size());
            for (int i = 0; i < keys.size(); i++) {
                values.add(bytes(found.get(i)));
            }
            return values;
        });
    }

    private static byte @Nullable [] bytes(@Nullable Response value) {
        return value == null ? null : value.toBytes();
    }

    @Override
    public CompletionStage<Boolean> compareAndSet(
            String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive) {
        RedisConnections opened = link();
        Supplier<CompletableFuture<Response>> attempt = () -> COMPARE_AND_SET.run(
                opened::send,
                key,
                request -> request.arg(expected == null ? new byte[0] : expected)
                        .arg(update == null ? new byte[0] : update)
                        .arg(timeToLive == null ? 0 : Math.max(1, timeToLive.toMillis())));
        return attempt.get()
                .exceptionallyCompose(failure -> RedisScript.says(failure, "WRONGTYPE")
                        ? opened.send(Request.cmd(Command.UNLINK).arg(key)).thenCompose(removed -> attempt.get())
                        : failedFuture(failure))
                .thenApply(written -> written.toInteger() == 1);
    }
}
