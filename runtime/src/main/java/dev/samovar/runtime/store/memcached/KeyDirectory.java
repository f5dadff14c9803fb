package dev.samovar.runtime.store.memcached;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.spotify.folsom.MemcacheClient;
import com.spotify.folsom.MemcacheStatus;
import dev.samovar.runtime.store.format.KeyNames;
import dev.samovar.runtime.support.Futures;
import dev.samovar.spi.Store;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Lists each definition's slots, which memcached can't. A slot's name is appended to one of a few pages when a node first writes
 * it. A name that is lost costs only its refill after a whole-warmer mark.
 */
final class KeyDirectory {
    private static final int PAGES = 64;
    private static final int MAX_PER_PAGE = 4000;
    private static final int APPENDS_PER_COMPACTION = 200;

    /** The format's version. */
    private static final String HEADER = "1\n";

    private final Store store;
    private final Function<String, MemcachedServer> servers;

    /** A name is listed again from time to time, in case its page was evicted. */
    private final Cache<String, Boolean> listed = Caffeine.newBuilder()
            .maximumSize(50_000)
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    KeyDirectory(Store store, Function<String, MemcachedServer> servers) {
        this.store = store;
        this.servers = servers;
    }

    private static String page(String prefix, int number) {
        return prefix + "=" + number;
    }

    /** Call it after each write of a key. It never fails. */
    CompletionStage<?> wrote(String key, boolean isNew) {
        String prefix = KeyNames.listedPrefixOf(key);
        if (prefix == null || (listed.asMap().putIfAbsent(key, true) != null && !isNew)) {
            return Futures.done();
        }
        String page = page(prefix, Math.floorMod(key.hashCode(), PAGES));
        String line = key.substring(prefix.length()) + "\n";
        MemcacheClient<byte[]> client = servers.apply(page).client();
        Supplier<CompletionStage<MemcacheStatus>> append = () -> client.append(page, line.getBytes(UTF_8));
        return append.get()
                .thenCompose(status -> status == MemcacheStatus.OK
                        ? completedFuture(status)
                        : client.add(page, HEADER.getBytes(UTF_8), 0).thenCompose(added -> append.get()))
                .thenCompose(status -> ThreadLocalRandom.current().nextInt(APPENDS_PER_COMPACTION) == 0
                        ? compact(prefix, page)
                        : completedFuture(List.<String>of()))
                .exceptionally(failure -> List.of());
    }

    /** Drops repeats and the names of slots that are gone, and gives the keys that remain. */
    private CompletionStage<List<String>> compact(String prefix, String page) {
        return store.get(List.of(page)).thenCompose(found -> {
            byte[] bytes = found.get(0);
            String text = bytes == null ? "" : new String(bytes, UTF_8);
            List<String> keys = !text.startsWith(HEADER)
                    ? List.of()
                    : text.lines()
                            .skip(1)
                            .filter(line -> line.matches("[!-~]{1,100}"))
                            .distinct()
                            .map(line -> prefix + line)
                            .toList();
            return store.get(keys).thenCompose(values -> {
                List<String> present = IntStream.range(0, keys.size())
                        .filter(i -> values.get(i) != null)
                        .mapToObj(keys::get)
                        .toList();
                byte[] kept = present.stream()
                        .skip(Math.max(0, present.size() - MAX_PER_PAGE))
                        .map(key -> key.substring(prefix.length()) + "\n")
                        .collect(Collectors.joining("", HEADER, ""))
                        .getBytes(UTF_8);
                return bytes == null || Arrays.equals(bytes, kept)
                        ? completedFuture(present)
                        : servers.apply(page)
                                .compareAndSet(page, bytes, kept, null)
                                .thenApply(written -> present);
            });
        });
    }

    /** See {@link Store#keys}. */
    Supplier<CompletionStage<List<String>>> keys(String prefix) {
        AtomicInteger next = new AtomicInteger();
        return () -> Futures.done().thenCompose(start -> nextPage(prefix, next));
    }

    private CompletionStage<List<String>> nextPage(String prefix, AtomicInteger next) {
        int number = next.getAndIncrement();
        return number >= PAGES
                ? completedFuture(List.of())
                : compact(prefix, page(prefix, number))
                        .thenCompose(keys -> keys.isEmpty() ? nextPage(prefix, next) : completedFuture(keys));
    }
}
