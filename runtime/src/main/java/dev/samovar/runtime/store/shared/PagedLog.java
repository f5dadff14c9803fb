package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.support.Futures;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The change log on a store that has only compare-and-set. One key holds the latest page of records, and an append replaces it. A full
 * page is first copied to a key of its own, in a ring.
 */
final class PagedLog implements LogStore {
    private static final char KIND = 'P';
    private static final int PAGE = 16;
    private static final int PAGES = KEPT / PAGE;
    private static final int PAGES_PER_READ = 16;
    private static final int MAX_ATTEMPTS = 200;

    /** Page n holds the positions from 16 n + 1 on. */
    private record Page(long id, long number, List<byte[]> records) {
        long head() {
            return number * PAGE + records.size();
        }

        byte[] write(String key) {
            return ByteWriter.record(KIND)
                    .number(id)
                    .number(number)
                    .list(records, ByteWriter::bytes)
                    .seal(key);
        }

        static @Nullable Page read(String key, byte @Nullable [] bytes) {
            return ByteReader.record(
                    KIND, key, bytes, in -> new Page(in.number(), in.number(), in.list(ByteReader::bytes)));
        }
    }

    private final StoreClient client;

    PagedLog(StoreClient client) {
        this.client = client;
    }

    @Override
    public CompletionStage<Tail> exchange(String key, long id, long after, List<byte[]> records) {
        return append(key, records, MAX_ATTEMPTS).thenCompose(latest -> tail(key, latest, latest.id == id ? after : 0));
    }

    private CompletableFuture<Page> append(String key, List<byte[]> records, int attempts) {
        if (attempts == 0) {
            return failedFuture(new IOException("the change log changed " + MAX_ATTEMPTS + " times during one append"));
        }
        return client.get(List.of(key)).thenCompose(found -> {
            Page known = Page.read(key, found.get(0));
            if (known != null && records.isEmpty()) {
                return completedFuture(known);
            }
            Page latest = known != null ? known : new Page(SharedLog.newId(), 0, List.of());
            boolean full = latest.records.size() == PAGE;
            List<byte[]> all = new ArrayList<>(full ? List.of() : latest.records);
            int taken = Math.min(records.size(), PAGE - all.size());
            all.addAll(records.subList(0, taken));
            Page next = new Page(latest.id, latest.number + (full ? 1 : 0), all);
            return (full ? keep(key, latest) : completedFuture(true))
                    .thenCompose(kept -> client.compareAndSet(key, found.get(0), next.write(key), TIME_TO_LIVE))
                    .thenCompose(written -> written && taken == records.size()
                            ? completedFuture(next)
                            : written
                                    ? append(key, records.subList(taken, records.size()), MAX_ATTEMPTS)
                                    : pause(attempts).thenCompose(later -> append(key, records, attempts - 1)));
        });
    }

    /** Nodes that try again at once fall into step, so that the same one loses each time. */
    private CompletableFuture<Void> pause(int attemptsLeft) {
        if (attemptsLeft % 4 != 1) {
            return Futures.done();
        }
        CompletableFuture<Void> over = new CompletableFuture<>();
        client.realTime()
                .after(Duration.ofNanos(ThreadLocalRandom.current().nextLong(1_000_000)), () -> over.complete(null));
        return over;
    }

    private static String keyOf(String key, long page) {
        return key + ":" + page % PAGES;
    }

    private CompletableFuture<Boolean> keep(String key, Page full) {
        String own = keyOf(key, full.number);
        return client.update(own, TIME_TO_LIVE, bytes -> {
            Page there = Page.read(own, bytes);
            return there != null && there.id == full.id && there.number >= full.number
                    ? StoreClient.Edit.keep(true)
                    : StoreClient.Edit.write(full.write(own), true);
        });
    }

    private CompletableFuture<Tail> tail(String key, Page latest, long after) {
        long first = Math.max(Math.min(after, latest.head()), (latest.number - PAGES + 1) * PAGE) + 1;
        long from = (first - 1) / PAGE;
        List<String> keys = LongStream.range(from, Math.min(latest.number, from + PAGES_PER_READ))
                .mapToObj(page -> keyOf(key, page))
                .toList();
        return (keys.isEmpty() ? completedFuture(List.<byte @Nullable []>of()) : client.get(keys)).thenApply(found -> {
            List<byte @Nullable []> records = new ArrayList<>();
            for (int i = 0; i < keys.size(); i++) {
                Page page = Page.read(keys.get(i), found.get(i));
                records.addAll(
                        page != null && page.id == latest.id && page.number == from + i && page.records.size() == PAGE
                                ? page.records
                                : Collections.nCopies(PAGE, null));
            }
            records.addAll(from + keys.size() == latest.number ? latest.records : List.of());
            return new Tail(
                    latest.id,
                    latest.head(),
                    first,
                    records.subList((int) Math.min(records.size(), first - 1 - from * PAGE), records.size()));
        });
    }
}
