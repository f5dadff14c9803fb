package dev.samovar.runtime.store.redis;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.format.KeyNames;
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
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Redis, standalone, behind Sentinel or as a cluster, through the application's own client. */
public final class RedisStore implements StoreServer {
    /**
     * A full Redis refuses to write but still deletes. Deleting what couldn't be replaced makes a refused mark count on
     * every node.
     */
    private static final RedisScript COMPARE_AND_SET = new RedisScript("""
            if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
            local reply = {}
            if ARGV[2] == '' then redis.call('DEL', KEYS[1])
            elseif ARGV[3] == '0' then reply = redis.pcall('SET', KEYS[1], ARGV[2])
            else reply = redis.pcall('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
            if reply.err then redis.pcall('DEL', KEYS[1]) end
            redis.call('PUBLISH', ARGV[4], KEYS[1])
            if reply.err then return reply end
            return 1
            """);

    private static final RedisScript SCAN =
            new RedisScript("return redis.call('SCAN', ARGV[1], 'MATCH', ARGV[2], 'COUNT', 1000)");
    private static final RedisScript SLOTS = new RedisScript("return redis.call('CLUSTER', 'SLOTS')");

    private final Redis client;
    private final Context context;
    private final boolean cluster;
    private final String channel;
    private final ClusterMasters clusterMasters = new ClusterMasters();
    private @Nullable CompletableFuture<RedisConnections> link;
    private final EpochKeeper epoch;
    private volatile Collection<String> masters = List.of(RedisConnections.ANY_KEY);

    /** @param context where connections are made, so that they belong to no request */
    public RedisStore(Redis client, Context context, boolean cluster, List<String> namespace) {
        this.client = client;
        this.context = context;
        this.cluster = cluster;
        this.channel = "samovar:1:" + Text.digest(String.join("\n", namespace)).substring(0, 16);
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
                        .thenCompose(keys -> {
                            masters = keys.values();
                            return epoch.check(opened, keys);
                        }));
    }

    @Override
    public boolean announcesChanges() {
        return true;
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
                        .arg(timeToLive == null ? 0 : Math.max(1, timeToLive.toMillis()))
                        .arg(channel));
        return attempt.get()
                .exceptionallyCompose(failure -> RedisScript.says(failure, "WRONGTYPE")
                        ? opened.send(Request.cmd(Command.UNLINK).arg(key)).thenCompose(removed -> attempt.get())
                        : failedFuture(failure))
                .thenApply(written -> written.toInteger() == 1);
    }

    @Override
    public Supplier<CompletionStage<List<String>>> keys(String prefix) {
        Deque<String> unscanned = new ConcurrentLinkedDeque<>(masters);
        AtomicReference<String> cursor = new AtomicReference<>("0");
        String pattern = prefix.replaceAll("[*?\\[\\]\\\\]", "\\\\$0") + "*";
        return () -> {
            CompletableFuture<List<String>> page = new CompletableFuture<>();
            scan(pattern, unscanned, cursor, page);
            return page;
        };
    }

    /** Scans on until it finds a key, since an empty page would mean the end. */
    private void scan(
            String pattern,
            Deque<String> unscanned,
            AtomicReference<String> cursor,
            CompletableFuture<List<String>> page) {
        String master = unscanned.peek();
        if (master == null) {
            page.complete(List.of());
            return;
        }
        Futures.then(
                Futures.done()
                        .thenCompose(start -> SCAN.run(
                                link()::send,
                                master,
                                request -> request.arg(cursor.get()).arg(pattern))),
                (found, failure) -> {
                    if (failure != null) {
                        page.completeExceptionally(failure);
                        return;
                    }
                    cursor.set(found.get(0).toString());
                    if ("0".equals(cursor.get())) {
                        unscanned.remove();
                    }
                    if (found.get(1).size() == 0) {
                        scan(pattern, unscanned, cursor, page);
                    } else {
                        page.complete(
                                found.get(1).stream().map(Response::toString).toList());
                    }
                });
    }
}
