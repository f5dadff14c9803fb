package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.LookupResult;
import dev.samovar.runtime.store.client.BatchSizer;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.EntryAddress;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.format.ValueRecord;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.store.format.VersionStamp;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Grants one definition's leases in a shared store. A lease writes a claim into its slot's version record, so that other
 * nodes wait instead of filling, and renews the claim while the fill runs. The claim only avoids duplicate fills.
 * Correctness comes from the version stamp and the lease number.
 */
final class SharedLeases {
    private static final Logger LOG = Logger.getLogger(SharedLeases.class);
    /** Every hit reads its slot's list. A variant that has left the list is still cached, but is refilled only by a read. */
    private static final int VARIANTS_LISTED = 128;

    private static final Duration POLL = Duration.ofMillis(50);

    private final CacheSpec spec;
    private final Policy policy;
    private final RegionFormat format;
    private final StoreClient client;
    private final SharedSettings settings;
    private final SharedEntries entries;
    private final BatchSizer batchSizer;
    private final AtomicBoolean warnedUnstorable = new AtomicBoolean();

    SharedLeases(
            CacheSpec spec,
            Policy policy,
            RegionFormat format,
            StoreClient client,
            SharedSettings settings,
            SharedEntries entries,
            BatchSizer batchSizer) {
        this.spec = spec;
        this.policy = policy;
        this.format = format;
        this.client = client;
        this.settings = settings;
        this.entries = entries;
        this.batchSizer = batchSizer;
    }

    /** @param needed on a retry, the stamp of the first attempt: a value that covers it makes the fill needless */
    CompletableFuture<List<Lease>> take(List<EntryKey> keys, boolean exclusive, @Nullable VersionStamp needed) {
        return entries.read(
                keys,
                snapshots -> generation(snapshots.get(0))
                        .thenCompose(generation -> Futures.list(snapshots.stream()
                                .map(snapshot -> take(snapshot, generation, exclusive, needed))
                                .toList())),
                () -> Lease.none(client.clock()));
    }

    /** Creates the definition's version record if there is none. */
    private CompletableFuture<VersionRecord> generation(EntrySnapshot snapshot) {
        String key = format.generationKey();
        return client.update(key, snapshot.generationBytes, null, bytes -> {
            VersionRecord known = EntrySnapshot.generation(key, bytes, client);
            VersionRecord created = new VersionRecord(client.epoch());
            return known != null ? StoreClient.Edit.keep(known) : StoreClient.Edit.write(created.write(key), created);
        });
    }

    private CompletableFuture<Lease> take(
            EntrySnapshot snapshot, VersionRecord generation, boolean exclusive, @Nullable VersionStamp needed) {
        LookupResult found = entries.judge(snapshot, true);
        ValueRecord stored = snapshot.stored();
        boolean recentEnough =
                needed != null && stored != null && stored.stamp().covers(needed) && entries.freshMillis(stored) > 0;
        if (stored != null && found.entry() != null && (found.fresh() || recentEnough)) {
            SharedLease lease = new SharedLease(snapshot, stored.stamp());
            lease.ready = found.entry();
            return completedFuture(lease);
        }
        return group(snapshot)
                .thenCompose(group -> client.update(
                        snapshot.address.versions(),
                        snapshot.versionBytes,
                        policy.versionLifetime(),
                        bytes -> claim(snapshot, bytes, generation, group.orElse(null), exclusive)))
                .thenApply(lease -> {
                    if (needed != null && needed.sameIncarnation(lease.stamp)) {
                        lease.needed = needed;
                    }
                    if (lease.busy == null) {
                        // A lease that nobody ends stops renewing at the fill time limit.
                        lease.renewUntil(
                                client.realTime().nanos() + policy.fillLimit().toNanos());
                    }
                    return lease;
                });
    }

    /** Creates the group's version record, or writes it again so that it outlives the entry. */
    private CompletableFuture<Optional<VersionRecord>> group(EntrySnapshot snapshot) {
        String key = snapshot.address.group();
        if (key == null) {
            return completedFuture(Optional.empty());
        }
        return client.update(key, snapshot.groupBytes, policy.versionLifetime(), bytes -> {
            VersionRecord group =
                    Objects.requireNonNullElseGet(VersionRecord.read(key, bytes), () -> new VersionRecord(new byte[0]));
            return StoreClient.Edit.write(group.write(key), Optional.of(group));
        });
    }

    private StoreClient.Edit<SharedLease> claim(
            EntrySnapshot snapshot,
            byte @Nullable [] bytes,
            VersionRecord generation,
            @Nullable VersionRecord group,
            boolean exclusive) {
        EntryAddress address = snapshot.address;
        VersionRecord versions = Objects.requireNonNullElseGet(
                VersionRecord.read(address.versions(), bytes), () -> new VersionRecord(format.identity(snapshot.key)));
        SharedLease lease = new SharedLease(snapshot, VersionStamp.of(generation, group, versions));
        VersionRecord.Claim claim = Objects.requireNonNullElseGet(
                versions.claim(address.claim()),
                () -> new VersionRecord.Claim(address.claim(), format.arguments(snapshot.key.variant())));
        VersionRecord.Claim seen = snapshot.versions == null ? null : snapshot.versions.claim(address.claim());
        long left = claim.claimedUntil() - client.now();
        if (exclusive && claim.fillingLease() != 0 && left > 0 && claim.stamp().covers(lease.stamp)) {
            Duration limit = client.announcesChanges() ? Duration.ofMillis(left) : POLL;
            lease.busy = client.keyChanges().next(address.versions(), snapshot.watch, limit, client.realTime());
            return StoreClient.Edit.keep(lease);
        }
        if (exclusive && claim.storedLease() != (seen == null ? 0 : seen.storedLease())) {
            // Another node has stored a value since the snapshot was read.
            lease.busy = Futures.done();
            return StoreClient.Edit.keep(lease);
        }
        lease.number = versions.nextLease();
        // Two releases list their variants side by side.
        versions.addClaim(
                claim.filling(lease.number, claimEnd(), lease.stamp),
                2 * policy.maxVariants().orElse(VARIANTS_LISTED));
        return StoreClient.Edit.write(versions.write(address.versions()), lease);
    }

    private long claimEnd() {
        return client.now() + settings.leaseTime().toMillis();
    }

    private final class SharedLease implements StampedLease {
        private final VersionStamp stamp;
        private final EntryKey key;
        private final EntryAddress address;
        private long number;
        private @Nullable Entry ready;
        private @Nullable CompletableFuture<Void> busy;

        /** The stamp at the first of several attempts. */
        private VersionStamp needed;

        private volatile boolean ended;
        private volatile Runnable stopRenewing = () -> {};

        SharedLease(EntrySnapshot snapshot, VersionStamp stamp) {
            this.key = snapshot.key;
            this.address = snapshot.address;
            this.stamp = stamp;
            this.needed = stamp;
        }

        @Override
        public VersionStamp stamp() {
            return stamp;
        }

        @Override
        public @Nullable Entry ready() {
            return ready;
        }

        @Override
        public @Nullable CompletableFuture<Void> busy() {
            return busy;
        }

        @Override
        public CompletableFuture<Lease> retry() {
            return take(List.of(key), true, needed).thenApply(leases -> leases.get(0));
        }

        private void renewUntil(long deadline) {
            stopRenewing = client.realTime().after(settings.leaseTime().dividedBy(3), () -> {
                if (!ended && client.realTime().nanos() - deadline < 0) {
                    Futures.always(
                            editClaim(claim -> claim.fillingLease() == number
                                    ? claim.filling(number, claimEnd(), claim.stamp())
                                    : claim),
                            () -> renewUntil(deadline));
                }
            });
        }

        @Override
        public CompletableFuture<Entry> put(
                @Nullable Object value, Entry.@Nullable Rendered rendered, @Nullable Duration freshFor) {
            Entry entry = new Entry(value, rendered, client.clock().nanos());
            byte[] record = encode(value, rendered, freshFor);
            if (record == null) {
                return release().thenApply(ignored -> entry);
            }
            return client.get(List.of(address.versions(), address.value()))
                    .thenCompose(found -> {
                        VersionRecord versions = VersionRecord.read(address.versions(), found.get(0));
                        VersionRecord.Claim claim = versions == null ? null : versions.claim(address.claim());
                        if (versions == null
                                || versions.incarnation() != stamp.slot()
                                || (claim != null && claim.storedLease() > number)) {
                            return completedFuture(false);
                        }
                        return client.update(
                                address.value(),
                                found.get(1),
                                policy.lifetime(),
                                bytes -> replaces(ValueRecord.read(address.value(), bytes))
                                        ? StoreClient.Edit.write(record, true)
                                        : StoreClient.Edit.keep(false));
                    })
                    .exceptionally(failure -> false)
                    .thenCompose(this::end)
                    .thenApply(ignored -> entry);
        }

        private boolean replaces(@Nullable ValueRecord present) {
            if (present == null || present.stamp().slot() != stamp.slot()) {
                return true;
            }
            return present.lease() < number
                    && (!present.stamp().sameIncarnation(stamp) || stamp.covers(present.stamp()));
        }

        private byte @Nullable [] encode(
                @Nullable Object value, Entry.@Nullable Rendered rendered, @Nullable Duration freshFor) {
            String reason;
            try {
                ValueRecord.Packed body = rendered == null ? null : ValueRecord.Packed.of(rendered.bytes());
                ValueRecord.Packed encoded =
                        ValueRecord.Packed.of(format.valueCodec().encodeChecked(value));
                byte[] record = new ValueRecord(
                                stamp,
                                number,
                                client.now(),
                                encoded,
                                body,
                                rendered == null ? "" : rendered.etag(),
                                freshFor == null ? ValueRecord.NO_LIMIT : freshFor.toMillis())
                        .write(address.value());
                if (record.length <= Math.min(settings.maxValueBytes(), client.maxValueBytes())) {
                    batchSizer.saw(record.length);
                    return record;
                }
                reason = "it takes " + record.length + " bytes. Make it smaller, or raise "
                        + (record.length > settings.maxValueBytes()
                                ? "quarkus.samovar.shared.max-value-size"
                                : "the store's limit for an item");
            } catch (IllegalArgumentException e) {
                reason = Text.forLog(e.getMessage());
            }
            if (!warnedUnstorable.getAndSet(true)) {
                LOG.warn(spec.message(
                        "the value for key " + key + " is returned but not stored, because " + reason + "."));
            }
            return null;
        }

        @Override
        public CompletableFuture<Void> release() {
            return end(false);
        }

        private CompletableFuture<Void> end(boolean stored) {
            ended = true;
            stopRenewing.run();
            return editClaim(before -> {
                VersionRecord.Claim claim = stored ? before.stored(number) : before;
                if (claim.fillingLease() != number) {
                    return claim;
                }
                return claim.storedLease() == 0 ? null : claim.filling(0, claim.claimedUntil(), claim.stamp());
            });
        }

        /**
         * @param edit returns null to remove the claim. A record with no claim left is deleted, so that keys whose fills
         *     fail leave nothing behind.
         */
        private CompletableFuture<Void> editClaim(Function<VersionRecord.Claim, VersionRecord.@Nullable Claim> edit) {
            return client.update(address.versions(), policy.versionLifetime(), bytes -> {
                        VersionRecord versions = VersionRecord.read(address.versions(), bytes);
                        VersionRecord.Claim claim = versions == null || versions.incarnation() != stamp.slot()
                                ? null
                                : versions.claim(address.claim());
                        if (versions == null || claim == null) {
                            return StoreClient.Edit.keep(false);
                        }
                        VersionRecord.Claim edited = edit.apply(claim);
                        if (edited == null) {
                            versions.removeClaim(claim.id());
                        } else {
                            versions.replaceClaim(edited);
                        }
                        return StoreClient.Edit.write(
                                versions.claims().isEmpty() ? null : versions.write(address.versions()), true);
                    })
                    .handle((edited, failure) -> null);
        }
    }
}
