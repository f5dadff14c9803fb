package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.Look;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * A lease in a shared store. It claims its tab in the slot's head, so that other nodes wait instead of filling, and
 * renews the claim while the fill runs. The claim only saves work: what is right rests on the stamp and the number.
 */
final class SharedLease implements Lease {
    private static final Logger LOG = Logger.getLogger(SharedLease.class);
    private static final Duration POLL = Duration.ofMillis(50);

    final Stamp stamp;

    private final SharedShelf shelf;
    private final Gate gate;
    private final EntryKey key;
    private final Address address;
    private long number;
    private @Nullable Entry ready;
    private @Nullable CompletableFuture<Void> busy;
    /** The stamp at the first of several attempts. */
    private Stamp needed;

    private volatile boolean ended;
    private volatile Runnable stopRenewing = () -> {};

    private SharedLease(SharedShelf shelf, Sight sight, Stamp stamp) {
        this.shelf = shelf;
        this.gate = shelf.gate;
        this.key = sight.key;
        this.address = sight.address;
        this.stamp = stamp;
        this.needed = stamp;
    }

    static CompletableFuture<List<Lease>> take(
            SharedShelf shelf, List<Sight> sights, boolean exclusive, @Nullable Stamp needed) {
        Gate gate = shelf.gate;
        String key = shelf.layout.generation;
        return gate.update(key, sights.get(0).generationBytes, null, bytes -> {
                    Head known = Sight.generation(key, bytes, gate);
                    Head created = new Head(gate.epoch());
                    return known != null ? Gate.Edit.keep(known) : Gate.Edit.write(created.write(key), created);
                })
                .thenCompose(generation -> Futures.list(sights.stream()
                        .map(sight -> take(shelf, sight, generation, exclusive, needed))
                        .toList()));
    }

    private static CompletableFuture<Lease> take(
            SharedShelf shelf, Sight sight, Head generation, boolean exclusive, @Nullable Stamp needed) {
        Look look = shelf.look(sight, true);
        Stored stored = sight.stored();
        boolean recentEnough = needed != null
                && stored != null
                && stored.stamp().covers(needed)
                && shelf.gate.now() - stored.filledAt() < shelf.freshFor().toMillis();
        if (stored != null && look.entry() != null && (look.fresh() || recentEnough)) {
            SharedLease lease = new SharedLease(shelf, sight, stored.stamp());
            lease.ready = look.entry();
            return completedFuture(lease);
        }
        return group(shelf, sight)
                .thenCompose(group -> shelf.gate.update(
                        sight.address.head(),
                        sight.headBytes,
                        shelf.timeToLive(),
                        bytes -> claim(shelf, sight, bytes, generation, group.orElse(null), exclusive)))
                .thenApply(lease -> {
                    if (needed != null && needed.isKin(lease.stamp)) {
                        lease.needed = needed;
                    }
                    if (lease.busy == null) {
                        lease.renewLater();
                    }
                    return lease;
                });
    }

    /** Creates the group's head, or writes it again so that it outlives the entry. */
    private static CompletableFuture<Optional<Head>> group(SharedShelf shelf, Sight sight) {
        String key = sight.address.group();
        if (key == null) {
            return completedFuture(Optional.empty());
        }
        return shelf.gate.update(key, sight.groupBytes, shelf.timeToLive(), bytes -> {
            Head group = Objects.requireNonNullElseGet(Head.read(key, bytes), () -> new Head(new byte[0]));
            return Gate.Edit.write(group.write(key), Optional.of(group));
        });
    }

    private static Gate.Edit<SharedLease> claim(
            SharedShelf shelf,
            Sight sight,
            byte @Nullable [] bytes,
            Head generation,
            @Nullable Head group,
            boolean exclusive) {
        Gate gate = shelf.gate;
        Address address = sight.address;
        Head head = Objects.requireNonNullElseGet(
                Head.read(address.head(), bytes), () -> new Head(shelf.layout.identity(sight.key)));
        SharedLease lease = new SharedLease(shelf, sight, Stamp.of(generation, group, head));
        Head.Tab tab = Objects.requireNonNullElseGet(
                head.tab(address.tab()),
                () -> new Head.Tab(address.tab(), shelf.layout.arguments(sight.key.variant())));
        Head.Tab seen = sight.head == null ? null : sight.head.tab(address.tab());
        long left = tab.claimedUntil - gate.now();
        if (exclusive && tab.claim != 0 && left > 0 && tab.claimStamp.covers(lease.stamp)) {
            Duration limit = gate.server.announcesChanges() ? Duration.ofMillis(left) : POLL;
            lease.busy = gate.signals.next(address.head(), sight.watch, limit, gate.network);
            return Gate.Edit.keep(lease);
        }
        if (exclusive && tab.landed != (seen == null ? 0 : seen.landed)) {
            // A value has landed since the look.
            lease.busy = Futures.done();
            return Gate.Edit.keep(lease);
        }
        lease.number = ++head.leases;
        tab.claim = lease.number;
        tab.claimStamp = lease.stamp;
        tab.claimedUntil = gate.now() + shelf.settings.leaseTime().toMillis();
        head.tabs.remove(tab);
        head.tabs.add(tab);
        // Two releases list their variants side by side.
        if (head.tabs.size() > 2 * shelf.policy.maxVariants()) {
            head.tabs.remove(0);
        }
        return Gate.Edit.write(head.write(address.head()), lease);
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
        return shelf.inChunks(List.of(key), sights -> take(shelf, sights, true, needed), () -> Lease.none(gate.clock))
                .thenApply(leases -> leases.get(0));
    }

    /** A lease that nobody ends stops renewing at the fill time limit. */
    private void renewLater() {
        renewUntil(gate.network.nanos() + shelf.policy.fillLimit().toNanos());
    }

    private void renewUntil(long deadline) {
        Duration leaseTime = shelf.settings.leaseTime();
        stopRenewing = gate.network.after(leaseTime.dividedBy(3), () -> {
            if (!ended && gate.network.nanos() - deadline < 0) {
                Futures.always(
                        editTab((head, tab) -> {
                            if (tab.claim == number) {
                                tab.claimedUntil = gate.now() + leaseTime.toMillis();
                            }
                        }),
                        () -> renewUntil(deadline));
            }
        });
    }

    @Override
    public CompletableFuture<Entry> put(@Nullable Object value, Entry.@Nullable Rendered rendered) {
        Entry entry = new Entry(value, rendered, gate.clock.nanos());
        byte[] record = encode(value, rendered);
        if (record == null) {
            return release().thenApply(ignored -> entry);
        }
        return gate.get(List.of(address.head(), address.value()))
                .thenCompose(found -> {
                    Head head = Head.read(address.head(), found.get(0));
                    Head.Tab tab = head == null ? null : head.tab(address.tab());
                    if (head == null || head.incarnation != stamp.slot() || (tab != null && tab.landed > number)) {
                        return completedFuture(false);
                    }
                    return gate.update(
                            address.value(),
                            found.get(1),
                            shelf.policy.lifetime(),
                            bytes -> replaces(Stored.read(address.value(), bytes))
                                    ? Gate.Edit.write(record, true)
                                    : Gate.Edit.keep(false));
                })
                .exceptionally(failure -> false)
                .thenCompose(this::end)
                .thenApply(ignored -> entry);
    }

    private boolean replaces(@Nullable Stored present) {
        if (present == null || present.stamp().slot() != stamp.slot()) {
            return true;
        }
        return present.lease() < number && (!present.stamp().isKin(stamp) || stamp.covers(present.stamp()));
    }

    private byte @Nullable [] encode(@Nullable Object value, Entry.@Nullable Rendered rendered) {
        String reason;
        try {
            Stored.Packed body = rendered == null ? null : Stored.Packed.of(rendered.bytes());
            Stored.Packed encoded = Stored.Packed.of(shelf.layout.values.encodeChecked(value));
            byte[] record = new Stored(
                            stamp, number, gate.now(), encoded, body, rendered == null ? "" : rendered.etag())
                    .write(address.value());
            if (record.length <= shelf.settings.maxValueBytes()) {
                shelf.portion.saw(record.length);
                return record;
            }
            reason = "it takes " + record.length
                    + " bytes. Make it smaller, or raise quarkus.samovar.shared.max-value-size";
        } catch (IllegalArgumentException e) {
            reason = Text.shown(e.getMessage());
        }
        if (!shelf.warnedUnstorable.getAndSet(true)) {
            LOG.warn(shelf.spec.says(
                    "the value for key " + key + " is returned but not stored, because " + reason + "."));
        }
        return null;
    }

    @Override
    public CompletableFuture<Void> release() {
        return end(false);
    }

    private CompletableFuture<Void> end(boolean landed) {
        ended = true;
        stopRenewing.run();
        return editTab((head, tab) -> {
            if (landed) {
                tab.landed = Math.max(tab.landed, number);
            }
            if (tab.claim == number) {
                tab.claim = 0;
                if (tab.landed == 0) {
                    head.tabs.remove(tab);
                }
            }
        });
    }

    /** A head that is left with no tab is deleted, so that failing keys leave nothing behind. */
    private CompletableFuture<Void> editTab(BiConsumer<Head, Head.Tab> edit) {
        return gate.update(address.head(), shelf.timeToLive(), bytes -> {
                    Head head = Head.read(address.head(), bytes);
                    Head.Tab tab = head == null || head.incarnation != stamp.slot() ? null : head.tab(address.tab());
                    if (head == null || tab == null) {
                        return Gate.Edit.keep(false);
                    }
                    edit.accept(head, tab);
                    return Gate.Edit.write(head.tabs.isEmpty() ? null : head.write(address.head()), true);
                })
                .handle((edited, failure) -> null);
    }
}
