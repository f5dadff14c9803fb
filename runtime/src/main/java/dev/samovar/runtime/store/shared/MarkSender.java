package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.client.BatchSizer;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Delivers one definition's marks to a shared store, and keeps those that it couldn't deliver. */
final class MarkSender {
    private static final int MAX_KEPT = 10_000;

    private final RegionFormat format;
    private final StoreClient client;
    private final Duration staleFor;
    private final Duration timeToLive;

    /** Slots, and whether to evict them. */
    private Map<EntryKey, Boolean> kept = new HashMap<>();

    private boolean keptWhole;
    private boolean keptWholeEvicts;
    private Runnable onKept = () -> {};
    private volatile CompletableFuture<Void> evictions = Futures.done();

    MarkSender(RegionFormat format, StoreClient client, Duration staleFor, Duration timeToLive) {
        this.format = format;
        this.client = client;
        this.staleFor = staleFor;
        this.timeToLive = timeToLive;
    }

    /** Completes when this node's evictions have reached the store. Reads wait for it, since a caller that evicts on an
     * event loop can't. */
    CompletableFuture<Void> evictionsUnderWay() {
        return evictions;
    }

    private synchronized <T> CompletableFuture<T> tracked(CompletableFuture<T> work, boolean evicts) {
        if (evicts) {
            evictions = CompletableFuture.allOf(evictions, work).exceptionally(failure -> null);
        }
        return work;
    }

    CompletableFuture<CacheRegion.Marked> slots(List<EntryKey> keys, boolean evict) {
        List<EntryKey> entries = new ArrayList<>();
        CompletableFuture<Void> chain = Futures.done();
        for (List<EntryKey> chunk : Lists.chunks(keys, BatchSizer.MAX_KEYS)) {
            List<String> versionKeys =
                    chunk.stream().map(key -> format.address(key).versions()).toList();
            chain = chain.thenCompose(ignored -> client.get(versionKeys))
                    .thenCompose(found -> Futures.list(IntStream.range(0, versionKeys.size())
                            .mapToObj(i ->
                                    markRecord(client, versionKeys.get(i), found.get(i), evict, staleFor, timeToLive))
                            .toList()))
                    .thenAccept(marked ->
                            marked.forEach(versions -> entries.addAll(format.entries(versions.orElse(null)))));
        }
        CompletableFuture<Boolean> delivered = orKeep(chain, () -> {
            keys.forEach(key -> kept.merge(key.with(null), evict, Boolean::logicalOr));
            if (kept.size() > MAX_KEPT) {
                keepWhole(kept.containsValue(true));
                kept = new HashMap<>();
            }
        });
        return tracked(delivered.thenApply(done -> new CacheRegion.Marked(entries, done)), evict);
    }

    CompletableFuture<Boolean> whole(boolean evict) {
        return tracked(
                orKeep(markRecord(client, format.generationKey(), evict, staleFor), () -> keepWhole(evict)), evict);
    }

    CompletableFuture<Boolean> group(String key) {
        return tracked(orKeep(markRecord(client, key, true, staleFor), () -> keepWhole(true)), true);
    }

    /** Leaves a whole mark for the next replay. */
    synchronized void keepWhole(boolean evict) {
        keptWhole = true;
        keptWholeEvicts |= evict;
    }

    private CompletableFuture<Boolean> orKeep(CompletableFuture<?> delivery, Runnable keep) {
        return delivery.handle((ignored, failure) -> {
            if (failure != null) {
                synchronized (this) {
                    keep.run();
                    onKept.run();
                    onKept = () -> {};
                }
                client.requireReplay(Futures.unwrap(failure));
            }
            return failure == null;
        });
    }

    /** Runs the alarm once, now or later, if there is a mark that was not delivered. */
    synchronized void whenKept(Runnable alarm) {
        if (keptWhole || !kept.isEmpty()) {
            alarm.run();
        } else {
            onKept = alarm;
        }
    }

    /** Delivers what was kept. Whatever fails is kept again, and takes the store down again. */
    CompletableFuture<Void> replay() {
        Map<EntryKey, Boolean> slots;
        boolean whole;
        boolean evicts;
        synchronized (this) {
            slots = kept;
            whole = keptWhole;
            evicts = keptWholeEvicts;
            kept = new HashMap<>();
            keptWhole = false;
            keptWholeEvicts = false;
        }
        Map<Boolean, List<EntryKey>> byKind = slots.keySet().stream().collect(Collectors.partitioningBy(slots::get));
        return CompletableFuture.allOf(
                whole ? whole(evicts) : Futures.done(),
                slots(byKind.getOrDefault(true, List.of()), true),
                slots(byKind.getOrDefault(false, List.of()), false));
    }

    /** Marks or evicts a version record that doesn't expire. */
    static CompletableFuture<?> markRecord(StoreClient client, String key, boolean evict, Duration staleFor) {
        return client.get(List.of(key))
                .thenCompose(found -> markRecord(client, key, found.get(0), evict, staleFor, null));
    }

    /**
     * Marks or evicts a version record, and returns it. If another node's mark gets in first, that mark too came after
     * our commit and serves for both, so writers to one root never spin on each other.
     */
    private static CompletableFuture<Optional<VersionRecord>> markRecord(
            StoreClient client,
            String key,
            byte @Nullable [] known,
            boolean evict,
            Duration staleFor,
            @Nullable Duration timeToLive) {
        VersionRecord first = VersionRecord.read(key, known);
        return client.update(key, known, timeToLive, bytes -> {
                    VersionRecord versions = VersionRecord.read(key, bytes);
                    if (versions == null) {
                        // Near caches may hold what the store has lost, so even this is announced.
                        return new StoreClient.Edit<>(client.announcesChanges(), null, Optional.ofNullable(first));
                    }
                    if (first != null
                            && (versions.incarnation() != first.incarnation()
                                    || (!evict && versions.marks() > first.marks()))) {
                        return StoreClient.Edit.keep(Optional.of(versions));
                    }
                    versions.mark(client.now(), staleFor);
                    return StoreClient.Edit.write(evict ? null : versions.write(key), Optional.of(versions));
                })
                .whenComplete((versions, failure) -> client.keyChanges().changed(key));
    }
}
