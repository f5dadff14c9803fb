package dev.samovar.runtime.store.memcached;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.store.shared.KeyNames;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Threads;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.nio.NioEventLoopGroup;
import io.vertx.core.impl.future.Listener;
import jakarta.transaction.Status;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One or more memcached servers. Each key has one fixed server, and never moves to another when that one is away: it would come back
 * later with an old value. So one server's outage is the store's.
 */
public final class MemcachedStore implements StoreServer {
    /** The server's clock ticks once a second, from a start that was rounded too. */
    private static final long CLOCK_ERROR_MILLIS = 2000;

    private static final char EPOCH = 'M';

    private final EventLoopGroup threads = new NioEventLoopGroup(1, Threads.named("memcached"));
    private final List<MemcachedServer> servers;

    private final String epochKey;
    private final String layout;

    public MemcachedStore(List<String> hosts, List<String> namespace) {
        this.servers = hosts.stream()
                .map(host -> new MemcachedServer(host, threads))
                .sorted(Comparator.comparing(server -> server.address))
                .toList();
        this.layout = Text.digest(servers.stream().map(server -> server.address).collect(Collectors.joining(",")));
        this.epochKey = new KeyNames(namespace).global("epoch");
    }

    private MemcachedServer serverOf(String key) {
        return servers.get(Math.floorMod((key.hashCode() * 0x9E3779B9) >>> 8, servers.size()));
    }

    @Override
    public CompletionStage<Status> check(Listener listener) {
        return Futures.list(servers.stream()
                        .map(server -> server.connect(listener).thenCompose(up -> token(server)))
                        .toList())
                .thenCompose(tokens -> servers.get(0).seconds().thenApply(seconds -> {
                    // This node's clock is finer, and is used as far as it agrees with the server's.
                    long own = System.currentTimeMillis();
                    long now = seconds.map(
                                    tick -> Math.max(tick * 1000, Math.min(own, tick * 1000 + CLOCK_ERROR_MILLIS)))
                            .orElse(own);
                    return new Status(Text.digest(String.join(",", tokens)).substring(0, 12), now, CLOCK_ERROR_MILLIS);
                }));
    }

    /** Each server holds a random token, which is replaced when the list of servers changes, since keys then move. */
    private CompletionStage<String> token(MemcachedServer server) {
        return server.client().get(epochKey).thenCompose(bytes -> {
            String known = ByteReader.record(EPOCH, epochKey, bytes, ByteReader::text);
            if (known != null && known.startsWith(layout)) {
                return completedFuture(known);
            }
            String token = layout + UUID.randomUUID();
            return server.compareAndSet(
                            epochKey,
                            bytes,
                            ByteWriter.record(EPOCH).text(token).seal(epochKey),
                            null)
                    .thenCompose(written -> written ? completedFuture(token) : token(server));
        });
    }

    @Override
    public CompletionStage<List<byte @Nullable []>> get(List<String> keys) {
        byte[] @Nullable [] values = new byte[keys.size()][];
        return Futures.all(IntStream.range(0, keys.size())
                        .boxed()
                        .collect(Collectors.groupingBy(i -> serverOf(keys.get(i))))
                        .entrySet()
                        .stream()
                        .map(part -> part.getKey()
                                .client()
                                .get(part.getValue().stream().map(keys::get).toList())
                                .thenAccept(found -> {
                                    for (int i = 0; i < found.size(); i++) {
                                        values[part.getValue().get(i)] = found.get(i);
                                    }
                                })
                                .toCompletableFuture())
                        .toList())
                .thenApply(done -> Arrays.asList(values));
    }

    @Override
    public CompletionStage<Boolean> compareAndSet(
            String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive) {
        return serverOf(key).compareAndSet(key, expected, update, timeToLive);
    }

    @Override
    public long maxValueBytes() {
        return servers.stream().mapToLong(MemcachedServer::maxValueBytes).min().orElseThrow();
    }

    @Override
    public void disconnect() {
        servers.forEach(MemcachedServer::disconnect);
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        threads.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
}
