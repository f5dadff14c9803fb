package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.client.BatchSizer;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.store.format.VersionStamp;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.support.Lists;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One definition's entries in a shared store.
 *
 * <p>It follows the protocol in {@link Lease}. A value carries the {@link VersionStamp} that its fill saw before it read
 * anything. A reader fetches the value with its {@link VersionRecord}s in one round trip, and the value is fresh if none
 * of them has counted a mark since. So a mark writes only a version record, and no order of writes to different keys
 * can make an old value look fresh.
 */
final class SharedRegion implements CacheRegion {

    private final RegionFormat format;
    private final StoreClient client;
    private final MarkSender marks;

    private final SharedEntries entries;
    private final SharedLeases leases;
    private final @Nullable NearCache near;

    /** @param mixedReleases whether some live node wouldn't mark this definition's values */
    SharedRegion(
            CacheSpec spec,
            Policy policy,
            RegionFormat format,
            StoreClient client,
            SharedSettings settings,
            MemoryBudget budget,
            BooleanSupplier mixedReleases) {
        this.format = format;
        this.client = client;
        BatchSizer batchSizer = new BatchSizer();
        this.marks = new MarkSender(format, client, policy.staleFor(), policy.versionLifetime());
        this.near = settings.nearEntries() == 0
                ? null
                : new NearCache(spec.name(), settings.nearEntries(), client.clock(), budget);
        this.entries = new SharedEntries(
                policy, format, client, marks, batchSizer, near, settings.mixedFreshFor(), mixedReleases);
        this.leases = new SharedLeases(spec, policy, format, client, settings, entries, batchSizer);
    }

    String fingerprint() {
        return format.fingerprint();
    }

    MarkSender marks() {
        return marks;
    }

    @Override
    public @Nullable Entry peekPlain(Object subject) {
        return near == null || !marks.evictionsUnderWay().isDone() ? null : near.get(subject);
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        return peekPlain(NearCache.keyOf(key));
    }

    @Override
    public CompletableFuture<List<LookupResult>> lookUp(List<EntryKey> keys, boolean forValue) {
        return entries.read(
                keys,
                snapshots -> completedFuture(snapshots.stream()
                        .map(snapshot -> entries.judge(snapshot, forValue))
                        .toList()),
                () -> LookupResult.UNAVAILABLE);
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return leases.take(keys, exclusive, null);
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        return marks.slots(keys, evict);
    }

    @Override
    public CompletableFuture<Boolean> markAll(boolean dropValues) {
        return marks.whole(dropValues);
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return marks.whole(true);
    }

    @Override
    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        return marks.group(format.group(tenant, group));
    }

    /** Ends early in an outage, whose end starts another pass. */
    @Override
    public Iterator<EntryKey> cached() {
        Supplier<CompletionStage<List<String>>> pages = client.keys(format.versionKeyPrefix());
        return new Iterator<>() {
            private final Deque<EntryKey> found = new ArrayDeque<>();
            private boolean ended;

            @Override
            public boolean hasNext() {
                while (found.isEmpty() && !ended) {
                    try {
                        // One page may take many requests to the store, so it is given longer than one.
                        List<String> page = client.isUp()
                                ? pages.get().toCompletableFuture().get(1, TimeUnit.MINUTES)
                                : List.of();
                        ended = page.isEmpty();
                        Lists.chunks(page, BatchSizer.MAX_KEYS).forEach(this::read);
                    } catch (InterruptedException e) {
                        Thread.currentThread().interrupt();
                        ended = true;
                    } catch (ExecutionException | TimeoutException | CompletionException e) {
                        ended = true;
                    }
                }
                return !found.isEmpty();
            }

            private void read(List<String> versionKeys) {
                List<byte @Nullable []> bytes = client.get(versionKeys).join();
                for (int i = 0; i < versionKeys.size(); i++) {
                    found.addAll(format.entries(VersionRecord.read(versionKeys.get(i), bytes.get(i))));
                }
            }

            @Override
            public EntryKey next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                return found.remove();
            }
        };
    }

    @Override
    public boolean hasEntriesAtHand() {
        return near != null;
    }
}
