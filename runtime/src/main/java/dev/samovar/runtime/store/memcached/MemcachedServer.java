package dev.samovar.runtime.store.memcached;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.spotify.folsom.MemcacheClient;
import com.spotify.folsom.MemcacheClientBuilder;
import com.spotify.folsom.MemcacheStatus;
import com.spotify.folsom.guava.HostAndPort;
import com.spotify.folsom.reconnect.AbstractReconnectionListener;
import dev.samovar.SamovarException;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Futures;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One server. Its connection is made by {@link #connect} alone, so that no reconnect goes unnoticed. */
final class MemcachedServer {
    private static final int DEFAULT_PORT = 11_211;
    private static final int MAX_OUTSTANDING = 100_000;

    /** The key, and the item's header. */
    private static final int ITEM_OVERHEAD = 512;

    private static final long DEFAULT_ITEM_LIMIT = 1 << 20;

    final String address;
    private final URI uri;
    private final EventLoopGroup threads;
    private @Nullable MemcacheClient<byte[]> client;
    private @Nullable CompletableFuture<Void> connected;
    private volatile long itemLimit = DEFAULT_ITEM_LIMIT;

    MemcachedServer(String host, EventLoopGroup threads) {
        this.uri = parse(host.strip());
        this.address = uri.getHost().toLowerCase(Locale.ROOT) + ":" + port();
        this.threads = threads;
    }

    /** The text stays out of the message, since a URL may hold a password. */
    private static URI parse(String host) {
        try {
            URI uri = new URI("//" + host);
            if (uri.getHost() != null
                    && uri.getUserInfo() == null
                    && uri.getPath().isEmpty()
                    && uri.getPort() <= 65_535) {
                return uri;
            }
        } catch (URISyntaxException e) {
            Logger.getLogger(MemcachedServer.class).debugf("An address is malformed: %s", e.getReason());
        }
        throw new SamovarException(
                "quarkus.samovar.memcached.hosts has an entry that is no address. Give host or host:port, with commas between them.");
    }

    private int port() {
        return uri.getPort() < 0 ? DEFAULT_PORT : uri.getPort();
    }

    synchronized CompletableFuture<Void> connect(StoreServer.Listener listener) {
        if (connected == null) {
            CompletableFuture<Void> ready = new CompletableFuture<>();
            MemcacheClient<byte[]> opened = MemcacheClientBuilder.newByteArrayClient()
                    .withAddress(uri.getHost(), port())
                    .withEventLoopGroup(threads)
                    .withChannelClass(NioSocketChannel.class)
                    .withReplyExecutor(Runnable::run)
                    .withRetry(false)
                    .withBackoff(attempt -> Duration.ofDays(1).toMillis())
                    .withMaxOutstandingRequests(MAX_OUTSTANDING)
                    .withMaxSetLength(Integer.MAX_VALUE)
                    .withConnectionTimeoutMillis(Duration.ofDays(1).toMillis())
                    .withReconnectionListener(new AbstractReconnectionListener() {
                        @Override
                        public void connectionFailure(Throwable cause) {
                            ready.completeExceptionally(Futures.unwrap(cause));
                        }

                        @Override
                        public void connectionLost(@Nullable Throwable cause, HostAndPort lost) {
                            if (isCurrent(ready)) {
                                listener.lost(new IOException("memcached at " + address + " closed the connection"));
                            }
                        }
                    })
                    .connectAscii();
            client = opened;
            connected = ready;
            Futures.pipe(opened.connectFuture().thenCompose(up -> readItemLimit(opened)), ready);
        }
        return connected;
    }

    private synchronized boolean isCurrent(CompletableFuture<Void> attempt) {
        return connected == attempt;
    }

    private CompletionStage<Void> readItemLimit(MemcacheClient<byte[]> opened) {
        return opened.getStats("settings")
                .thenAccept(servers -> servers.values().forEach(settings -> {
                    if ("no".equals(settings.getStats().get("cas_enabled"))) {
                        throw new IllegalStateException("memcached at " + address
                                + " runs with -C, which switches compare-and-set off. Start it without that");
                    }
                    itemLimit = Long.parseLong(
                            settings.getStats().getOrDefault("item_size_max", Long.toString(DEFAULT_ITEM_LIMIT)));
                }));
    }

    private static CompletionStage<Optional<Long>> stat(MemcacheClient<byte[]> client, String section, String name) {
        return client.getStats(section)
                .thenApply(servers -> servers.values().stream()
                        .flatMap(stats -> Stream.ofNullable(stats.getStats().get(name)))
                        .map(Long::valueOf)
                        .findAny());
    }

    /** The server's clock, in whole seconds. */
    CompletionStage<Optional<Long>> seconds() {
        return stat(client(), "", "time");
    }

    long maxValueBytes() {
        return itemLimit - ITEM_OVERHEAD;
    }

    synchronized MemcacheClient<byte[]> client() {
        if (client == null) {
            throw new IllegalStateException("not connected");
        }
        return client;
    }

    void disconnect() {
        MemcacheClient<byte[]> old;
        synchronized (this) {
            old = client;
            client = null;
            connected = null;
        }
        if (old != null) {
            old.shutdown();
        }
    }

    /** memcached compares by a token, so the value is read first, and the token says that it is still the same. */
    CompletionStage<Boolean> compareAndSet(
            String key, byte @Nullable [] expected, byte @Nullable [] update, @Nullable Duration timeToLive) {
        MemcacheClient<byte[]> link = client();
        // Its clock ticks in seconds, so it may forget a second early.
        int seconds = timeToLive == null
                ? 0
                : (int) Math.min(
                        timeToLive.toSeconds() + 2, Duration.ofDays(3650).toSeconds());
        if (expected == null && update != null) {
            return link.add(key, update, seconds).thenApply(MemcachedServer::isDone);
        }
        return link.casGet(key).thenCompose(found -> {
            if (found == null || !Arrays.equals(found.getValue(), expected)) {
                return completedFuture(found == null && expected == null);
            }
            return (update == null ? link.delete(key, found.getCas()) : link.set(key, update, seconds, found.getCas()))
                    .thenApply(MemcachedServer::isDone);
        });
    }

    private static boolean isDone(MemcacheStatus status) {
        return switch (status) {
            case OK -> true;
            case KEY_EXISTS, KEY_NOT_FOUND, ITEM_NOT_STORED -> false;
            default -> throw new IllegalStateException("memcached answered " + status);
        };
    }
}
