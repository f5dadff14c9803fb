package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * One definition's entries in a shared store. A node looks here when its own memory has no fresh value, and claims the key in the same
 * round trip, so that other nodes wait for its fill. A claim only avoids duplicate fills: what keeps values right is the log.
 */
public final class SharedRegion {
    private static final Logger LOG = Logger.getLogger(SharedRegion.class);
    private static final char CLAIM = 'C';

    /**
     * A value that some node has stored.
     *
     * @param since its position in this node's log
     * @param freshFor counted from its fill
     */
    public record Found(
            @Nullable Object value,
            byte @Nullable [] body,
            Read[] reads,
            long since,
            Duration age,
            Duration freshFor,
            List<String> inputs) {}

    private record Holder(long node, long number, long position, long until) {}

    private final CacheSpec spec;
    private final Policy policy;
    private final CanonicalKeys keys;
    private final SharedNodes nodes;
    private final StoreClient client;
    private final ValueCodec codec;
    private final String prefix;
    private final @Nullable FirstFormat firstFormat;
    private final Cache<Read.Shape, Read.Shape> shapes =
            Caffeine.newBuilder().maximumSize(1000).executor(Runnable::run).build();
    private final AtomicLong claims = new AtomicLong();
    private final AtomicBoolean warned = new AtomicBoolean();

    public SharedRegion(CacheSpec spec, Policy policy, CanonicalKeys keys, SharedNodes nodes) {
        this.spec = spec;
        this.policy = policy;
        this.keys = keys;
        this.nodes = nodes;
        this.client = nodes.client;
        try {
            this.codec = new ValueCodec(spec.valueType(), nodes.settings.codecs());
        } catch (IllegalArgumentException e) {
            throw spec.fault("it can't go into a shared store, because " + e.getMessage()
                    + ". Change the type, or provide a dev.samovar.spi.Codec bean for it.");
        }
        String version = spec.common().version();
        String fingerprint = Text.digest(codec.shape() + "\n" + FirstFormat.declarations(spec) + "\n"
                + (version.isEmpty() ? "build " + nodes.settings.build() : "version " + version));
        this.prefix = nodes.names.of(spec.name()) + "x:" + fingerprint.substring(0, 16) + ":";
        this.firstFormat =
                version.isEmpty() ? null : new FirstFormat(spec, keys, nodes.names, codec, nodes.settings.codecs());
    }

    /** Inputs, and arguments other than a number, reach the store only inside a digest. The braces keep an entry and its claim on one master of a Redis cluster. */
    private String addressOf(EntryKey key, List<String> inputs) {
        Map<String, Object> values = new HashMap<>();
        for (int i = 0; i < key.inputs().size(); i++) {
            if (key.inputs().get(i) != null) {
                values.put(inputs.get(i), key.inputs().get(i));
            }
        }
        String subject = keys.text(key.subject());
        String slot = KeyNames.slot(key.tenant(), null, subject);
        boolean plain = (key.subject() instanceof Number || subject.startsWith("#"))
                && !spec.isEndpoint()
                && key.group() == null
                && key.variant() == null
                && values.isEmpty();
        return prefix + "{"
                + (plain
                        ? slot
                        : "~"
                                + Text.digest(new CanonicalKeys(value -> null)
                                        .text(Arrays.asList(slot, key.group(), key.variant(), values))))
                + "}";
    }

    /**
     * Reads a key, and brings this node's log up to date, in one round trip. It fails if the store is down.
     *
     * @param inputs the names of the key's inputs
     * @param claiming whether this node will fill the key if it finds no fresh value
     * @param needed a claim from before this position doesn't count, since its fill is overtaken already
     */
    public CompletableFuture<Lease> look(
            EntryKey key, List<@Nullable Object> arguments, List<String> inputs, boolean claiming, long needed) {
        Lease lease = new Lease(addressOf(key, inputs));
        CompletableFuture<Boolean> claimed = claiming
                ? client.compareAndSet(lease.claimKey, null, lease.newClaim(), nodes.settings.leaseTime())
                : completedFuture(false);
        CompletableFuture<List<byte @Nullable []>> records = client.get(List.of(lease.address, lease.claimKey));
        CompletableFuture<Boolean> current = nodes.catchUp();
        return CompletableFuture.allOf(claimed, records, current).thenCompose(all -> {
            if (!current.join()) {
                throw new IllegalStateException("The change log can't be read");
            }
            lease.stored = records.join().get(0);
            lease.found =
                    found(StoredEntry.read(lease.address, lease.stored, shape -> shapes.get(shape, same -> same)));
            CompletableFuture<Boolean> held = claimed.join() || !claiming
                    ? claimed
                    : lease.takeOver(records.join().get(1), needed);
            return held.thenCompose(holds -> {
                lease.hold(holds);
                return lease.stored != null
                                || firstFormat == null
                                || !key.inputs().isEmpty()
                        ? completedFuture(lease)
                        : firstFormat
                                .find(
                                        client,
                                        key,
                                        arguments,
                                        Math.min(nodes.log.start() + 1, nodes.log.localPosition()))
                                .thenApply(old -> {
                                    lease.found = old;
                                    return lease;
                                });
            });
        });
    }

    private @Nullable Found found(@Nullable StoredEntry stored) {
        try {
            long since = stored == null ? -1 : nodes.log.localOf(stored.since());
            return stored == null || since < 0
                    ? null
                    : new Found(
                            codec.decode(stored.value().plain()),
                            stored.body() == null ? null : stored.body().plain(),
                            stored.reads(),
                            since,
                            Duration.ofMillis(Math.max(0, client.now() - stored.filledAt())),
                            Duration.ofMillis(stored.freshMillis()),
                            stored.inputs());
        } catch (RuntimeException undecodable) {
            return null;
        }
    }

    /** Returns null, with one warning, if the value wouldn't come back equal. Call it before the value's caller can edit it. */
    public byte @Nullable [] encode(@Nullable Object value) {
        try {
            return codec.encodeChecked(value);
        } catch (IllegalArgumentException e) {
            warn(Text.forLog(e.getMessage()));
            return null;
        }
    }

    private void warn(String reason) {
        if (!warned.getAndSet(true)) {
            LOG.warn(spec.message("a value is not put into the shared store, because " + reason + "."));
        }
    }

    /** What one look has found, and the claim that it may hold. */
    public final class Lease {
        private final String address;
        private final String claimKey;
        private final long number = claims.incrementAndGet();
        private final long position = Objects.requireNonNullElse(
                        nodes.log.placeOf(nodes.log.localPosition()), new SharedLog.Place(0, 0))
                .position();
        private byte @Nullable [] stored;
        private @Nullable Found found;
        private volatile byte @Nullable [] claim;
        private volatile boolean held;
        private volatile Runnable stopRenewing = () -> {};

        private Lease(String address) {
            this.address = address;
            this.claimKey = address + ":c";
        }

        public @Nullable Found found() {
            return found;
        }

        /** False if another node is filling the key. */
        public boolean isHeld() {
            return held;
        }

        private byte[] newClaim() {
            byte[] bytes = ByteWriter.record(CLAIM)
                    .number(nodes.self)
                    .number(number)
                    .number(position)
                    .number(client.now() + nodes.settings.leaseTime().toMillis())
                    .seal(claimKey);
            claim = bytes;
            return bytes;
        }

        private CompletableFuture<Boolean> takeOver(byte @Nullable [] present, long needed) {
            Holder holder = ByteReader.record(
                    CLAIM, claimKey, present, in -> new Holder(in.number(), in.number(), in.number(), in.number()));
            boolean counts = holder != null
                    && holder.node != nodes.self
                    && holder.until > client.now()
                    && nodes.log.start() + holder.position >= needed;
            return counts || present == null
                    ? completedFuture(false)
                    : client.compareAndSet(claimKey, present, newClaim(), nodes.settings.leaseTime());
        }

        private void hold(boolean holds) {
            held = holds;
            if (holds) {
                renewUntil(client.realTime().nanos() + policy.fillLimit().toNanos());
            }
        }

        private void renewUntil(long deadline) {
            stopRenewing = client.realTime().after(nodes.settings.leaseTime().dividedBy(3), () -> {
                if (held && client.realTime().nanos() - deadline < 0) {
                    byte[] before = claim;
                    Futures.always(
                            client.compareAndSet(claimKey, before, newClaim(), nodes.settings.leaseTime()),
                            () -> renewUntil(deadline));
                }
            });
        }

        /**
         * Stores a fresh entry, unless a later fill's is there, and ends the claim. It never fails.
         *
         * @param inputs the names of its key's inputs
         * @param read the names of those that its fill read
         */
        public CompletableFuture<?> put(Entry entry, byte[] value, List<String> inputs, List<String> read) {
            SharedLog.Place since = nodes.log.placeOf(entry.since());
            String key = addressOf(entry.key(), inputs);
            Entry.Rendered rendered = entry.rendered();
            Duration freshFor = Duration.ofNanos(Math.max(0, entry.freshUntil() - entry.filledAt()));
            long filledAt =
                    client.now() - TimeUnit.NANOSECONDS.toMillis(client.clock().nanos() - entry.filledAt());
            byte[] record = since == null
                    ? null
                    : new StoredEntry(
                                    since,
                                    filledAt,
                                    freshFor.toMillis(),
                                    read,
                                    entry.reads(),
                                    StoredEntry.Packed.of(value),
                                    rendered == null ? null : StoredEntry.Packed.of(rendered.bytes()))
                            .write(key);
            if (record != null && record.length > Math.min(nodes.settings.maxValueBytes(), client.maxValueBytes())) {
                warn("it takes " + record.length + " bytes. Make it smaller, or raise "
                        + (record.length > nodes.settings.maxValueBytes()
                                ? "quarkus.samovar.shared.max-value-size"
                                : "the store's limit for an item"));
            } else if (record != null && since != null) {
                byte[] known = key.equals(address) ? stored : null;
                CompletableFuture<Boolean> put = client.update(key, known, freshFor.plus(policy.staleFor()), bytes -> {
                            StoredEntry there = bytes == known ? null : StoredEntry.read(key, bytes, same -> same);
                            return there != null
                                            && there.since().log() == since.log()
                                            && there.since().position() > since.position()
                                    ? StoreClient.Edit.keep(false)
                                    : StoreClient.Edit.write(record, true);
                        })
                        .exceptionally(failure -> false);
                // Redis runs the two in order. Elsewhere a node that waits must not see the claim gone before the value
                // is there.
                return client.keepsOrder()
                        ? CompletableFuture.allOf(put, release())
                        : put.thenCompose(written -> release());
            }
            return release();
        }

        /** It never fails. */
        public CompletableFuture<Boolean> release() {
            boolean was = held;
            held = false;
            stopRenewing.run();
            return was
                    ? client.compareAndSet(claimKey, claim, null, null).exceptionally(failure -> false)
                    : completedFuture(false);
        }
    }
}
