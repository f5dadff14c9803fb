package dev.samovar.runtime.store.redis;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import java.util.concurrent.CompletableFuture;

/**
 * What one master says of itself. A field that it doesn't tell is empty.
 *
 * @param node its id in a cluster
 * @param run changes with a restart
 * @param replication changes with a promotion, but also with a backup or a first replica
 * @param promotedFrom is set by a promotion, and cleared by such routine work
 */
record MasterInfo(String node, String run, String replication, String promotedFrom, boolean isReplica, long millis) {
    private static final RedisScript STATUS = new RedisScript("""
            local function text(...)
                local reply = redis.pcall(...)
                return type(reply) == 'string' and reply or ''
            end
            return {ARGV[1] == '' and '' or text('CLUSTER', 'MYID'), redis.call('TIME'),
                ARGV[2] == '' and '' or text('INFO', 'server') .. text('INFO', 'replication')}
            """);

    /** Where {@code INFO} may be allowed. */
    enum Source {
        SCRIPT,
        COMMAND,
        NOWHERE
    }

    /**
     * While the key's slot moves, another master may answer.
     *
     * @param node the master that the key leads to; empty outside a cluster
     */
    static CompletableFuture<MasterInfo> ask(RedisConnections link, String node, String key, Source source) {
        CompletableFuture<String> byCommand = source == Source.COMMAND && node.isEmpty()
                ? link.send(Request.cmd(Command.INFO))
                        .handle((info, failure) -> failure == null ? String.valueOf(info) : "")
                : completedFuture("");
        return STATUS.run(link::send, key, request -> request.arg(node).arg(source == Source.SCRIPT ? "info" : ""))
                .thenCombine(byCommand, (reply, direct) -> {
                    String info = reply.get(2) + direct;
                    Response time = reply.get(1);
                    return new MasterInfo(
                            reply.get(0).toString().isEmpty()
                                    ? node
                                    : reply.get(0).toString(),
                            field(info, "run_id"),
                            field(info, "master_replid"),
                            field(info, "master_replid2").replaceAll("^0+$", ""),
                            field(info, "role").matches("slave|replica"),
                            time.get(0).toLong() * 1000 + time.get(1).toLong() / 1000);
                });
    }

    private static String field(String info, String name) {
        return info.lines()
                .filter(line -> line.startsWith(name + ":"))
                .map(line -> line.substring(name.length() + 1).strip())
                .findFirst()
                .orElse("");
    }
}
