package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The counters of one slot (a key with all its variants), one group or one whole definition. A node reads a copy,
 * changes it, and writes it back by compare-and-set.
 *
 * <p>A record that was lost or evicted comes back with a new random incarnation, which no stored value carries. So
 * losing any key can only cause a miss, and deleting this record is all that an eviction takes.
 */
public final class VersionRecord {
    private static final char KIND = 'H';
    private static final int TIMES_PER_WINDOW = 16;

    private record MarkTime(long mark, long millis) {}

    /**
     * One variant under one fingerprint, and which lease is filling it.
     *
     * @param storedLease the lease of the latest stored value, kept here in case that value is lost; 0 if there is none
     * @param fillingLease the lease that is filling now, or 0
     */
    public record Claim(
            String id, byte[] arguments, long storedLease, long fillingLease, long claimedUntil, VersionStamp stamp) {
        public Claim(String id, byte[] arguments) {
            this(id, arguments, 0, 0, 0, VersionStamp.NONE);
        }

        public Claim filling(long lease, long until, VersionStamp seen) {
            return new Claim(id, arguments, storedLease, lease, until, seen);
        }

        public Claim stored(long lease) {
            return new Claim(id, arguments, Math.max(storedLease, lease), fillingLease, claimedUntil, stamp);
        }
    }

    private final long incarnation;
    private final byte[] identity;
    private long marks;
    private long leases;
    private List<MarkTime> times = new ArrayList<>();
    private List<Claim> claims = new ArrayList<>();

    /** @param identity for a slot, its tenant and key; for a whole definition, the store's epoch */
    public VersionRecord(byte[] identity) {
        this(newIncarnation(), identity);
    }

    private VersionRecord(long incarnation, byte[] identity) {
        this.incarnation = incarnation;
        this.identity = identity;
    }

    public static long newIncarnation() {
        return UUID.randomUUID().getLeastSignificantBits();
    }

    public long incarnation() {
        return incarnation;
    }

    public byte[] identity() {
        return identity;
    }

    public long marks() {
        return marks;
    }

    /** Returns a number that is higher than that of every earlier lease of this slot. */
    public long nextLease() {
        return ++leases;
    }

    /** Counts a mark. Marks close together share the earliest one's time, so that the list stays short. */
    public void mark(long now, Duration staleFor) {
        marks++;
        long window = staleFor.toMillis();
        if (times.isEmpty() || now - times.get(times.size() - 1).millis > window / TIMES_PER_WINDOW) {
            times.add(new MarkTime(marks, now));
        }
        while (times.size() > 1 && now - times.get(1).millis >= window) {
            times.remove(0);
        }
    }

    /** Returns a time no later than the first mark after the given count, or {@code Long.MAX_VALUE} if there was none. */
    public long markedAfter(long seen) {
        if (seen >= marks) {
            return Long.MAX_VALUE;
        }
        return times.stream()
                .filter(time -> time.mark <= seen + 1)
                .mapToLong(MarkTime::millis)
                .max()
                .orElse(0);
    }

    public List<Claim> claims() {
        return Collections.unmodifiableList(claims);
    }

    public @Nullable Claim claim(String id) {
        return claims.stream().filter(claim -> claim.id.equals(id)).findAny().orElse(null);
    }

    /** Lists the claim as the most recent one, and forgets the oldest if there are then more than {@code max}. */
    public void addClaim(Claim claim, int max) {
        removeClaim(claim.id);
        claims.add(claim);
        if (claims.size() > max) {
            claims.remove(0);
        }
    }

    public void replaceClaim(Claim changed) {
        claims.replaceAll(claim -> claim.id.equals(changed.id) ? changed : claim);
    }

    public void removeClaim(String id) {
        claims.removeIf(claim -> claim.id.equals(id));
    }

    public byte[] write(String key) {
        ByteWriter out = ByteWriter.record(KIND)
                .number(incarnation)
                .bytes(identity)
                .number(marks)
                .number(leases)
                .number(times.size());
        times.forEach(time -> out.number(time.mark).number(time.millis));
        out.number(claims.size());
        for (Claim claim : claims) {
            claim.stamp.write(out.text(claim.id)
                    .bytes(claim.arguments)
                    .number(claim.storedLease)
                    .number(claim.fillingLease)
                    .number(claim.claimedUntil));
        }
        return out.seal(key);
    }

    public static @Nullable VersionRecord read(String key, byte @Nullable [] bytes) {
        return ByteReader.record(KIND, key, bytes, in -> {
            VersionRecord versions = new VersionRecord(in.number(), in.bytes());
            versions.marks = in.number();
            versions.leases = in.number();
            versions.times = in.list(time -> new MarkTime(time.number(), time.number()));
            versions.claims = in.list(VersionRecord::readClaim);
            return versions;
        });
    }

    private static Claim readClaim(ByteReader in) {
        return new Claim(in.text(), in.bytes(), in.number(), in.number(), in.number(), VersionStamp.read(in));
    }
}
