package dev.samovar.runtime.store.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.support.Futures;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;

/** A Lua script with one key. A cluster routes it by that key, which is the only way to address one master through the client. */
record RedisScript(String source, String sha) {
    RedisScript(String source) {
        this(source, sha1(source));
    }

    private static String sha1(String source) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(source.getBytes(UTF_8)));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JDK has SHA-1", e);
        }
    }

    CompletableFuture<Response> run(
            Function<Request, CompletableFuture<Response>> connection, String key, Consumer<Request> arguments) {
        BiFunction<Command, String, CompletableFuture<Response>> send = (command, text) -> {
            Request request = Request.cmd(command).arg(text).arg(1).arg(key);
            arguments.accept(request);
            return connection.apply(request);
        };
        return send.apply(Command.EVALSHA, sha)
                .exceptionallyCompose(failure ->
                        says(failure, "NOSCRIPT") ? send.apply(Command.EVAL, source) : failedFuture(failure));
    }

    static boolean says(Throwable failure, String error) {
        return String.valueOf(Futures.unwrap(failure).getMessage()).contains(error);
    }
}
