package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.definition.EntryKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One entry's keys as they were read together. */
final class Sight {
    final EntryKey key;
    final Address address;
    final Signals.Watch watch;

    byte @Nullable [] generationBytes;
    byte @Nullable [] groupBytes;
    byte @Nullable [] headBytes;
    byte @Nullable [] valueBytes;
    /** Null also if it is from another epoch, since marks may have been lost in between. */
    @Nullable
    Head generation;

    @Nullable
    Head group;

    @Nullable
    Head head;

    private Sight(EntryKey key, Address address, Signals.Watch watch) {
        this.key = key;
        this.address = address;
        this.watch = watch;
    }

    /** One round trip. */
    static CompletableFuture<List<Sight>> of(List<EntryKey> keys, Layout layout, Gate gate) {
        List<Sight> sights = new ArrayList<>(keys.size());
        List<String> wanted = new ArrayList<>();
        wanted.add(layout.generation);
        for (EntryKey key : keys) {
            Address address = layout.address(key);
            sights.add(new Sight(key, address, gate.signals.watch(address)));
            wanted.add(address.head());
            wanted.add(address.value());
            if (address.group() != null) {
                wanted.add(address.group());
            }
        }
        return gate.get(wanted).thenApply(found -> {
            Iterator<byte @Nullable []> next = found.iterator();
            byte[] generationBytes = next.next();
            Head generation = generation(layout.generation, generationBytes, gate);
            for (Sight sight : sights) {
                sight.generationBytes = generationBytes;
                sight.generation = generation;
                sight.headBytes = next.next();
                sight.head = Head.read(sight.address.head(), sight.headBytes);
                sight.valueBytes = next.next();
                if (sight.address.group() != null) {
                    sight.groupBytes = next.next();
                    sight.group = Head.read(sight.address.group(), sight.groupBytes);
                }
            }
            return sights;
        });
    }

    static @Nullable Head generation(String key, byte @Nullable [] bytes, Gate gate) {
        Head head = Head.read(key, bytes);
        return head != null && Arrays.equals(head.identity, gate.epoch()) ? head : null;
    }

    Stamp stamp() {
        return Stamp.of(generation, group, head);
    }

    /** The value, unless it was evicted. */
    @Nullable
    Stored stored() {
        Stored stored = Stored.read(address.value(), valueBytes);
        return stored != null && stored.stamp().isKin(stamp()) ? stored : null;
    }

    /** When the value was first marked, or {@code Long.MAX_VALUE} if it wasn't. */
    long markedAt(Stored stored) {
        if (generation == null || head == null) {
            return 0;
        }
        return Math.min(
                generation.markedAfter(stored.stamp().generationMarks()),
                head.markedAfter(stored.stamp().slotMarks()));
    }
}
