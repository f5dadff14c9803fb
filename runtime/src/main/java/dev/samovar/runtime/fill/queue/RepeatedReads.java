package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.Variant;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Tells the calls that were read more than once from those that were not, as a crawler's searches are. It is a table of bits by hash,
 * so it may take a call for repeated that wasn't, which costs only a refill. It takes no lock, and a lost update is made again.
 */
public final class RepeatedReads {
    /** The most values that were read only once which one mark or pass refills. */
    public static final int MAX_ONE_OFF_REFILLS = 1000;

    private static final int BITS = 20;
    private static final int MAX_SET = 1 << (BITS - 3);

    private volatile long @Nullable [] table;
    private int set;

    private static int position(Variant call) {
        return (call.hashCode() * 0x9E3779B9) >>> (Integer.SIZE - BITS);
    }

    /** Call it when a read has found a value, fresh or stale. */
    public void add(EntryKey key) {
        Variant call = key.variant();
        if (call != null && !contains(call)) {
            long[] bits = table;
            if (bits == null || ++set > MAX_SET) {
                bits = new long[(1 << BITS) / Long.SIZE];
                set = 0;
                table = bits;
            }
            bits[position(call) / Long.SIZE] |= 1L << (position(call) % Long.SIZE);
        }
    }

    private boolean contains(Variant call) {
        long[] bits = table;
        return bits != null && (bits[position(call) / Long.SIZE] & (1L << (position(call) % Long.SIZE))) != 0;
    }

    /** Returns a test, for one mark or pass, of whether a stale key is worth its refill. A root with no further arguments always is. */
    public Predicate<EntryKey> newAllowance() {
        AtomicInteger oneOffs = new AtomicInteger();
        return key ->
                key.variant() == null || contains(key.variant()) || oneOffs.incrementAndGet() <= MAX_ONE_OFF_REFILLS;
    }
}
