package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The counters of a slot, a group or a whole definition, in one key. A copy is read, changed, and written back by
 * compare-and-set.
 *
 * <p>A head that is lost or evicted comes back with a new random incarnation, which no stored value carries. That is
 * why losing any key can only cause a miss, and why deleting a head is all that eviction takes.
 */
final class Head {
    private static final char KIND = 'H';
    private static final int TIMES_PER_WINDOW = 16;

    private record MarkTime(long mark, long millis) {}

    /** One variant under one fingerprint, and who is filling it. */
    static final class Tab {
        final String id;
        final byte[] arguments;
        /** The lease of the latest value, remembered here in case the value is lost. */
        long landed;
        /** The lease that is filling, or 0. */
        long claim;

        long claimedUntil;
        Stamp claimStamp = Stamp.NONE;

        Tab(String id, byte[] arguments) {
            this.id = id;
            this.arguments = arguments;
        }
    }

    final long incarnation;
    /** In a slot, its tenant and key. In a generation, the store's epoch. */
    final byte[] identity;

    long marks;
    long leases;
    private List<MarkTime> times = new ArrayList<>();
    List<Tab> tabs = new ArrayList<>();

    Head(byte[] identity) {
        this(newIncarnation(), identity);
    }

    Head(long incarnation, byte[] identity) {
        this.incarnation = incarnation;
        this.identity = identity;
    }

    static long newIncarnation() {
        return UUID.randomUUID().getLeastSignificantBits();
    }

    /** Counts a mark. Marks close together share the earliest one's time, so that the list stays short. */
    void mark(long now, Duration staleFor) {
        marks++;
        long window = staleFor.toMillis();
        if (times.isEmpty() || now - times.get(times.size() - 1).millis > window / TIMES_PER_WINDOW) {
            times.add(new MarkTime(marks, now));
        }
        while (times.size() > 1 && now - times.get(1).millis >= window) {
            times.remove(0);
        }
    }

    /** No later than the first mark after the given count, or {@code Long.MAX_VALUE} if there was none. */
    long markedAfter(long seen) {
        if (seen >= marks) {
            return Long.MAX_VALUE;
        }
        return times.stream()
                .filter(time -> time.mark <= seen + 1)
                .mapToLong(MarkTime::millis)
                .max()
                .orElse(0);
    }

    @Nullable
    Tab tab(String id) {
        return tabs.stream().filter(tab -> tab.id.equals(id)).findAny().orElse(null);
    }

    byte[] write(String key) {
        Out out = Out.record(KIND)
                .number(incarnation)
                .bytes(identity)
                .number(marks)
                .number(leases)
                .number(times.size());
        times.forEach(time -> out.number(time.mark).number(time.millis));
        out.number(tabs.size());
        for (Tab tab : tabs) {
            tab.claimStamp.write(out.text(tab.id)
                    .bytes(tab.arguments)
                    .number(tab.landed)
                    .number(tab.claim)
                    .number(tab.claimedUntil));
        }
        return out.seal(key);
    }

    static @Nullable Head read(String key, byte @Nullable [] bytes) {
        return In.record(KIND, key, bytes, in -> {
            Head head = new Head(in.number(), in.bytes());
            head.marks = in.number();
            head.leases = in.number();
            head.times = in.list(time -> new MarkTime(time.number(), time.number()));
            head.tabs = in.list(Head::readTab);
            return head;
        });
    }

    private static Tab readTab(In in) {
        Tab tab = new Tab(in.text(), in.bytes());
        tab.landed = in.number();
        tab.claim = in.number();
        tab.claimedUntil = in.number();
        tab.claimStamp = Stamp.read(in);
        return tab;
    }
}
