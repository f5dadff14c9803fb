package dev.samovar.runtime.store;

import dev.samovar.runtime.change.Dependent;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A value as one fill produced it, with its read set. */
public final class Entry implements Dependent {
    private static final int FRESH = 0;
    private static final int MARKED = 1;
    private static final int GONE = 2;

    /** A value's body for HTTP, with its entity tag. */
    public record Rendered(byte[] bytes, String etag) {
        public static Rendered of(byte[] bytes) {
            return new Rendered(bytes, '"' + Text.digest(bytes).substring(0, 27) + '"');
        }
    }

    /**
     * When a value was made, and how long it lasts. Times are in {@link Timers#nanos}.
     *
     * @param since where the log stood before its fill read anything
     * @param recheckAt no later than {@code freshUntil}
     */
    public record Life(long since, long filledAt, long recheckAt, long freshUntil) {}

    final MemoryRegion region;
    /** In its {@link EntryKey#compact} form. */
    public final Object key;

    private final @Nullable Object value;
    private final Read[] reads;
    private final long since;
    private final long filledAt;
    private final short inputs;
    private final boolean mayGoStale;
    private final @Nullable Object call;
    private volatile byte state = FRESH;

    private volatile long markedAt;

    /** A hit needs to look no further before this time. */
    private volatile long dueAt;

    /** When it goes or went stale. */
    private volatile long freshUntil;

    private volatile @Nullable Rendered rendered;

    /** Counts its hits, roughly. A lost update does no harm. */
    short hits;

    /** How often it was refilled since it was last read. */
    byte unreadRefills;

    /** What the budget has been charged. The region guards it. */
    int bytes;

    /**
     * @param inputs how many inputs the definition was known to read, since only a key that was made from all of them may find it
     * @param call what it takes to fill it again, or null if its key says that
     */
    public Entry(
            MemoryRegion region,
            EntryKey key,
            Frozen value,
            Read[] reads,
            Life life,
            int inputs,
            @Nullable Object call) {
        this.region = region;
        this.key = key.compact();
        this.value = value.shared();
        this.reads = reads;
        this.since = life.since;
        this.filledAt = life.filledAt;
        this.dueAt = life.recheckAt;
        this.freshUntil = life.freshUntil;
        this.inputs = (short) inputs;
        this.mayGoStale =
                Arrays.stream(reads).noneMatch(read -> read.shape().table().equals(RowChange.CHOSEN_END));
        this.call = call;
        this.bytes = (int) Math.min(
                Integer.MAX_VALUE / 2,
                MemoryBudget.ENTRY_BYTES
                        + value.bytes()
                        + Arrays.stream(reads).mapToLong(Read::bytes).sum()
                        + (this.key == key ? 200 : 0)
                        + (call instanceof Frozen.Sized held ? held.bytes() : 0));
    }

    public EntryKey key() {
        return EntryKey.expand(key);
    }

    /** For one caller, who may edit it. */
    public @Nullable Object value() {
        return Frozen.thaw(value);
    }

    public boolean isNull() {
        return value == null;
    }

    public long contentHash() {
        return Frozen.hashOf(value);
    }

    public long hashOfWords() {
        return Frozen.hashOfWords(value);
    }

    public @Nullable Object call() {
        return call;
    }

    public long since() {
        return since;
    }

    public long filledAt() {
        return filledAt;
    }

    public long freshUntil() {
        return freshUntil;
    }

    public long dueAt() {
        return dueAt;
    }

    public int inputs() {
        return inputs;
    }

    public long bytes() {
        return bytes;
    }

    /** The quick test of a hit. It fails when the value is stale, and also when it is due for its re-check. */
    public boolean isQuietlyFresh(Timers timers) {
        return state == FRESH && timers.isBefore(dueAt);
    }

    public boolean isFresh(long now) {
        return state == FRESH && now - freshUntil < 0;
    }

    public boolean isMarked() {
        return state != FRESH;
    }

    /** The position in the log of the first commit that marked it, or 0. */
    public long markedAt() {
        return markedAt;
    }

    public boolean isGone() {
        return state == GONE;
    }

    /** Whether it may be served while its refill is slow. A mark doesn't move {@code dueAt}, which is never past a chosen end. */
    public boolean isFallback(long now, Duration staleFor) {
        return state != GONE
                && now - freshUntil < staleFor.toNanos()
                && (mayGoStale || now - freshUntil < 0 || now - dueAt < 0);
    }

    /** Tells whether its re-check is due, and if so puts the next one off. */
    public synchronized boolean takeRecheck(long now, Duration interval) {
        boolean due = now - dueAt >= 0 && isFresh(now);
        if (due) {
            dueAt = now + Math.min(interval.toNanos(), freshUntil - now);
        }
        return due;
    }

    public void countHit() {
        if (hits < Short.MAX_VALUE / 32) {
            hits++;
        }
        noteRead();
    }

    public void noteRead() {
        if (unreadRefills != 0) {
            unreadRefills = 0;
        }
    }

    public int unreadRefills() {
        return unreadRefills;
    }

    @Override
    public int popularity() {
        return hits;
    }

    public @Nullable Rendered rendered() {
        return rendered;
    }

    /** Renders at most once. */
    public Rendered render(Function<@Nullable Object, Rendered> renderer) {
        Rendered known = rendered;
        if (known == null) {
            long more = 0;
            synchronized (this) {
                known = rendered;
                if (known == null) {
                    known = renderer.apply(value());
                    rendered = known;
                    more = known.bytes.length;
                }
            }
            region.grow(this, more);
        }
        return known;
    }

    @Override
    public Read[] reads() {
        return reads;
    }

    @Override
    public boolean mark(Match match) {
        int before = state;
        if (before == FRESH) {
            markedAt = match.position();
            long now = region.now();
            freshUntil = now - freshUntil < 0 ? now : freshUntil;
        }
        state = (byte) Math.max(before, match.evicts() ? GONE : MARKED);
        return state != before;
    }

    /** For one that was marked before this node had it, at a time that isn't known. */
    void countStalenessFromFill() {
        freshUntil = filledAt - freshUntil < 0 ? filledAt : freshUntil;
    }

    /** Says that the log no longer watches it. */
    void retire() {
        state = (byte) Math.max(state, MARKED);
    }

    @Override
    public void afterMark(Match match) {
        region.marked(this, match);
    }
}
