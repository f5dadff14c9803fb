package dev.samovar.runtime.store.shared;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.client.BatchSizer;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.LazyEntry;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.format.ValueRecord;
import dev.samovar.runtime.store.format.VersionStamp;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads one definition's entries from a shared store, and judges whether each is fresh, stale or cold. */
final class SharedEntries {
    private final Policy policy;
    private final RegionFormat format;
    private final StoreClient client;
    private final MarkSender marks;
    private final BatchSizer batchSizer;
    private final @Nullable NearCache near;
    private final Duration mixedFreshFor;
    private final BooleanSupplier mixedReleases;

    SharedEntries(
            Policy policy,
            RegionFormat format,
            StoreClient client,
            MarkSender marks,
            BatchSizer batchSizer,
            @Nullable NearCache near,
            Duration mixedFreshFor,
            BooleanSupplier mixedReleases) {
        this.policy = policy;
        this.format = format;
        this.client = client;
        this.marks = marks;
        this.batchSizer = batchSizer;
        this.near = near;
        this.mixedFreshFor = mixedFreshFor;
        this.mixedReleases = mixedReleases;
    }

    /** Reads the keys and works on them, a request at a time. Keys that meet an outage get the fallback. */
    <T> CompletableFuture<List<T>> read(
            List<EntryKey> keys, Function<List<EntrySnapshot>, CompletableFuture<List<T>>> work, Supplier<T> fallback) {
        List<T> results = new ArrayList<>(keys.size());
        CompletableFuture<Void> chain = marks.evictionsUnderWay();
        for (List<EntryKey> chunk : Lists.chunks(keys, batchSizer.keys())) {
            chain = chain.thenCompose(
                            ignored -> client.isUp() ? snapshots(chunk).thenCompose(work) : completedFuture(null))
                    .exceptionally(failure -> null)
                    .thenAccept(found ->
                            results.addAll(found != null ? found : Collections.nCopies(chunk.size(), fallback.get())));
        }
        return chain.thenApply(ignored -> results);
    }

    private CompletableFuture<List<EntrySnapshot>> snapshots(List<EntryKey> keys) {
        return EntrySnapshot.of(keys, format, client).whenComplete((snapshots, failure) -> {
            if (failure != null) {
                batchSizer.failed(keys.size());
            } else {
                snapshots.forEach(
                        snapshot -> batchSizer.saw(snapshot.valueBytes == null ? 0 : snapshot.valueBytes.length));
            }
        });
    }

    LookupResult judge(EntrySnapshot snapshot, boolean forValue) {
        VersionStamp seen = snapshot.stamp();
        Predicate<Lease> satisfiedBy =
                lease -> lease instanceof StampedLease shared && shared.stamp().covers(seen);
        ValueRecord stored = snapshot.stored();
        if (stored == null) {
            return new LookupResult(null, false, satisfiedBy);
        }
        long now = client.now();
        long freshMillis = freshMillis(stored);
        long markedAt = snapshot.markedAt(stored);
        boolean fresh = freshMillis > 0 && markedAt == Long.MAX_VALUE;
        boolean usable = fresh
                || Math.max(-freshMillis, now - markedAt) < policy.staleFor().toMillis();
        Entry entry = usable ? decode(stored, forValue) : null;
        if (entry != null && !fresh) {
            entry.staleSince(
                    client.clock().nanos() - TimeUnit.MILLISECONDS.toNanos(Math.max(-freshMillis, now - markedAt)));
        }
        if (near != null && fresh && entry != null && client.isUp()) {
            near.put(snapshot.key, entry, requireNonNull(snapshot.valueBytes).length, snapshot.watch, freshMillis);
        }
        return new LookupResult(entry, fresh && entry != null, satisfiedBy);
    }

    /** How much longer the value is fresh by its age. */
    long freshMillis(ValueRecord stored) {
        return stored.filledAt() + Math.min(freshFor().toMillis(), stored.freshMillis()) - client.now();
    }

    private Duration freshFor() {
        boolean shortened = mixedReleases.getAsBoolean() && mixedFreshFor.compareTo(policy.freshFor()) < 0;
        return shortened ? mixedFreshFor : policy.freshFor();
    }

    /** Returns null if the value can't be decoded. */
    private @Nullable Entry decode(ValueRecord stored, boolean forValue) {
        try {
            long age = TimeUnit.MILLISECONDS.toNanos(Math.max(0, client.now() - stored.filledAt()));
            Entry entry =
                    new LazyEntry(stored, format.valueCodec(), client.clock().nanos() - age);
            if (forValue || near != null || entry.rendered() == null) {
                entry.value();
            }
            return entry;
        } catch (RuntimeException e) {
            return null;
        }
    }
}
