package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.client.KeyChangeTracker;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.EntryAddress;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.format.ValueRecord;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.store.format.VersionStamp;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One entry's value and version records, as one request to the store returned them. */
final class EntrySnapshot {
    final EntryKey key;
    final EntryAddress address;
    final KeyChangeTracker.Watch watch;

    byte @Nullable [] generationBytes;
    byte @Nullable [] groupBytes;
    byte @Nullable [] versionBytes;
    byte @Nullable [] valueBytes;
    /** Null if it is absent, or from before a restart or failover of the store, which may have lost marks. */
    @Nullable
    VersionRecord generation;

    @Nullable
    VersionRecord group;

    @Nullable
    VersionRecord versions;

    private EntrySnapshot(EntryKey key, EntryAddress address, KeyChangeTracker.Watch watch) {
        this.key = key;
        this.address = address;
        this.watch = watch;
    }

    /** Reads the entries in one round trip. */
    static CompletableFuture<List<EntrySnapshot>> of(List<EntryKey> keys, RegionFormat format, StoreClient client) {
        List<EntrySnapshot> snapshots = new ArrayList<>(keys.size());
        List<String> wanted = new ArrayList<>();
        wanted.add(format.generationKey());
        for (EntryKey key : keys) {
            EntryAddress address = format.address(key);
            snapshots.add(new EntrySnapshot(
                    key,
                    address,
                    client.keyChanges().watch(address.versions(), address.generation(), address.group())));
            wanted.add(address.versions());
            wanted.add(address.value());
            if (address.group() != null) {
                wanted.add(address.group());
            }
        }
        return client.get(wanted).thenApply(found -> {
            Iterator<byte @Nullable []> next = found.iterator();
            byte[] generationBytes = next.next();
            VersionRecord generation = generation(format.generationKey(), generationBytes, client);
            for (EntrySnapshot snapshot : snapshots) {
                snapshot.generationBytes = generationBytes;
                snapshot.generation = generation;
                snapshot.versionBytes = next.next();
                snapshot.versions = VersionRecord.read(snapshot.address.versions(), snapshot.versionBytes);
                snapshot.valueBytes = next.next();
                if (snapshot.address.group() != null) {
                    snapshot.groupBytes = next.next();
                    snapshot.group = VersionRecord.read(snapshot.address.group(), snapshot.groupBytes);
                }
            }
            return snapshots;
        });
    }

    static @Nullable VersionRecord generation(String key, byte @Nullable [] bytes, StoreClient client) {
        VersionRecord versions = VersionRecord.read(key, bytes);
        return versions != null && Arrays.equals(versions.identity(), client.epoch()) ? versions : null;
    }

    VersionStamp stamp() {
        return VersionStamp.of(generation, group, versions);
    }

    /** The value, unless it was evicted. */
    @Nullable
    ValueRecord stored() {
        ValueRecord stored = ValueRecord.read(address.value(), valueBytes);
        return stored != null && stored.stamp().sameIncarnation(stamp()) ? stored : null;
    }

    /** When the value was first marked, or {@code Long.MAX_VALUE} if it wasn't. */
    long markedAt(ValueRecord stored) {
        if (generation == null || versions == null) {
            return 0;
        }
        return Math.min(
                generation.markedAfter(stored.stamp().generationMarks()),
                versions.markedAfter(stored.stamp().slotMarks()));
    }
}
