package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.store.shared.LogStore;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The change log on Redis: a head, and a ring of plain keys. One script appends, announces and reads, so a commit or a hit is one round
 * trip. It needs no command beyond those of any other key, so one ACL serves for all.
 */
record RedisLog(Function<Request, CompletableFuture<Response>> connection, String channel) implements LogStore {
    /**
     * Each key begins with the log's id and its position. A full Redis refuses to write but still deletes, and deleting the head makes
     * a refused commit count on every node. A new log is announced by a position that no node can have reached.
     */
    private static final RedisScript EXCHANGE =
            new RedisScript("""
            local function get(key) local value = redis.pcall('GET', key) return type(value) == 'string' and value or '' end
            local function set(key, value)
              local reply = redis.pcall('SET', key, value, 'PX', %d)
              if reply.err then redis.pcall('DEL', KEYS[1]) error(reply) end
            end
            local function stamp(id, position) return string.format('%%s %%.0f ', id, position) end
            local id, head = string.match(get(KEYS[1]), '^(%%d+) (%%d+) $')
            local begun = id == nil or #id > 15 or #head > 15
            if begun then id, head = ARGV[3], 0 else head = tonumber(head) end
            for i = 5, #ARGV do
              head = head + 1
              set(KEYS[1] .. ':' .. head %% %d, stamp(id, head) .. ARGV[i])
            end
            if begun or #ARGV > 4 then
              set(KEYS[1], stamp(id, head))
              redis.call('PUBLISH', ARGV[4], string.format('%%.0f', begun and 2 ^ 52 or head))
            end
            local first = math.max(id == ARGV[1] and math.min(tonumber(ARGV[2]), head) or 0, head - %d) + 1
            local answer, bytes = {id, head, first}, 0
            for position = first, math.min(head, first + 511) do
              local record, start = get(KEYS[1] .. ':' .. position %% %d), stamp(id, position)
              answer[#answer + 1] = string.sub(record, 1, #start) == start and string.sub(record, #start + 1) or ''
              bytes = bytes + #record
              if bytes > 1000000 then break end
            end
            return answer
            """.formatted(TIME_TO_LIVE.toMillis(), KEPT, KEPT, KEPT));

    @Override
    public CompletionStage<Tail> exchange(String key, long id, long after, List<byte[]> records) {
        return EXCHANGE.run(connection, key, request -> {
                    request.arg(id)
                            .arg(after)
                            .arg(ThreadLocalRandom.current().nextLong(1, 1L << 46))
                            .arg(channel);
                    records.forEach(request::arg);
                })
                .thenApply(answer -> new Tail(
                        Long.parseLong(answer.get(0).toString()),
                        answer.get(1).toLong(),
                        answer.get(2).toLong(),
                        IntStream.range(3, answer.size())
                                .<byte @Nullable []>mapToObj(i -> answer.get(i).toBytes())
                                .toList()));
    }
}
