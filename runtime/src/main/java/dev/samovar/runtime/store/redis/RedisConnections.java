package dev.samovar.runtime.store.redis;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.store.shared.StoreServer;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import io.vertx.redis.client.ResponseType;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Two connections that Samovar takes from the client's pool and keeps: one for pipelined commands, and one that
 * listens. So its load never exhausts the pool, the application's {@code MULTI} or subscriptions never share a
 * connection with it, and no reconnect, which may lead to other data, goes unnoticed.
 */
final class RedisConnections {
    /** Below the client's own limit on unanswered commands. */
    private static final int MAX_IN_FLIGHT = 1000;

    private static final int MAX_WAITING = 100_000;

    /** Routes a script to some master. It is never written, and lies inside the pattern that an ACL must allow. */
    static final String ANY_KEY = "samovar:0";

    /** A command without a key would go to a random node of a cluster, which may be a replica that has stopped. */
    private static final RedisScript PUBLISH = new RedisScript("return redis.call('PUBLISH', ARGV[1], ARGV[2])");

    private final RedisConnection commands;
    private final RedisConnection subscription;
    private final String channel;
    private final String echoPrefix = "echo " + UUID.randomUUID() + " ";
    private final Map<String, CompletableFuture<Void>> echoes = new ConcurrentHashMap<>();
    private final CompletableFuture<Void> subscribed = new CompletableFuture<>();
    private final AtomicLong echoCount = new AtomicLong();
    private final Deque<Runnable> waiting = new ArrayDeque<>();
    private int inFlight;
    private volatile boolean closed;

    private RedisConnections(RedisConnection commands, RedisConnection subscription, String channel) {
        this.commands = commands;
        this.subscription = subscription;
        this.channel = channel;
    }

    static CompletableFuture<RedisConnections> open(
            Redis client, String channel, boolean cluster, StoreServer.Listener listener) {
        return client.connect()
                .compose(commands -> client.connect()
                        .onFailure(failure -> discard(commands))
                        .map(subscription ->
                                new RedisConnections(commands, subscription, channel).listen(listener, cluster)))
                .toCompletionStage()
                .toCompletableFuture();
    }

    private RedisConnections listen(StoreServer.Listener listener, boolean cluster) {
        Consumer<Throwable> lost = cause -> {
            if (!closed) {
                listener.lost(cause);
            }
        };
        // In a cluster each has a socket to every node, and most of them are idle. The next check shows whether this
        // one mattered.
        Consumer<Throwable> ended = cluster ? cause -> listener.mayHaveMissed() : lost;
        for (RedisConnection connection : List.of(commands, subscription)) {
            connection
                    .exceptionHandler(ended::accept)
                    .endHandler(none -> ended.accept(new IOException("Redis closed the connection")));
        }
        subscription.handler(push -> {
            if (push == null || push.type() == ResponseType.ERROR) {
                lost.accept(new IOException("Redis refused the subscription: " + push));
            } else if (push.get(0).toString().equals("subscribe")) {
                subscribed.complete(null);
            } else if (push.get(0).toString().equals("message")) {
                heard(push.get(2).toString(), listener);
            }
        });
        subscription.send(Request.cmd(Command.SUBSCRIBE).arg(channel)).onFailure(lost::accept);
        return this;
    }

    private void heard(String message, StoreServer.Listener listener) {
        if (!message.startsWith("echo ")) {
            listener.appended(
                    message.length() < 18
                                    && !message.isEmpty()
                                    && message.chars().allMatch(c -> c >= '0' && c <= '9')
                            ? Long.parseLong(message)
                            : Long.MAX_VALUE);
            return;
        }
        CompletableFuture<Void> echo = echoes.remove(message);
        if (echo != null) {
            echo.complete(null);
        }
    }

    /** Completes when a message has made the round through the channel. */
    CompletableFuture<Void> echo() {
        String message = echoPrefix + echoCount.incrementAndGet();
        CompletableFuture<Void> echo = new CompletableFuture<>();
        echoes.put(message, echo);
        return subscribed
                .thenCompose(ready -> PUBLISH.run(
                        this::send, ANY_KEY, request -> request.arg(channel).arg(message)))
                .thenCompose(sent -> echo);
    }

    CompletableFuture<@Nullable Response> send(Request request) {
        CompletableFuture<@Nullable Response> answer = new CompletableFuture<>();
        Runnable send = () -> commands.send(request).onComplete(result -> {
            sendNext();
            if (result.succeeded()) {
                answer.complete(result.result());
            } else {
                answer.completeExceptionally(result.cause());
            }
        });
        synchronized (this) {
            if (closed || waiting.size() >= MAX_WAITING) {
                return failedFuture(
                        new IOException(closed ? "the connection is closed" : "too many commands are waiting"));
            }
            if (inFlight >= MAX_IN_FLIGHT) {
                waiting.add(send);
                return answer;
            }
            inFlight++;
        }
        send.run();
        return answer;
    }

    private void sendNext() {
        Runnable next;
        synchronized (this) {
            next = waiting.poll();
            if (next == null) {
                inFlight--;
                return;
            }
        }
        next.run();
    }

    /** Commands that still wait end in their callers' time-outs. */
    void close() {
        synchronized (this) {
            closed = true;
            waiting.clear();
        }
        discard(commands);
        discard(subscription);
    }

    /**
     * The pool would lend a frozen connection, or one to a former master, to its next borrower. It closes a connection
     * only if that has seen a pub/sub command, which is sent without waiting for Redis. On a cluster the command
     * reaches one node's connection, and the others stay in the pool.
     */
    private static void discard(RedisConnection connection) {
        connection.exceptionHandler(ignored -> {}).endHandler(ignored -> {}).handler(ignored -> {});
        connection.send(Request.cmd(Command.UNSUBSCRIBE)).onComplete(sent -> connection.close());
    }
}
