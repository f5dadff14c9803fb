package dev.samovar.runtime.store;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.support.Timers;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** One definition's entries in this process. With a shared store, these are the ones that this node has read or filled. */
public final class MemoryRegion {
    /** A variant counts for so small a part of a key. */
    private static final int VARIANTS_PER_KEY = 32;

    /** The search for an entry that nobody reads passes so many before it starts to forget their hits. */
    private static final int SPARED = 1024;

    private static final int CHECKED_PER_FILL = 2;

    private final String name;
    private final Policy policy;
    private final ChangeLog log;
    private final Timers timers;
    private final MemoryBudget budget;
    private final Map<Object, Entry> entries = new ConcurrentHashMap<>();
    private final Read.Shape ownShape;

    // The log's lock guards these, so that an entry is in the map, the index and the budget at the same times.
    private final Map<Long, Set<Entry>> variants = new HashMap<>();
    private Iterator<Entry> hand = Collections.emptyIterator();
    private Iterator<Entry> broom = Collections.emptyIterator();
    private volatile long bytes;
    private volatile long weight;

    private volatile BiConsumer<Entry, Match> onMark = (entry, match) -> {};

    public MemoryRegion(String name, Policy policy, ChangeLog log, Timers timers, MemoryBudget budget) {
        this.name = name;
        this.policy = policy;
        this.log = log;
        this.timers = timers;
        this.budget = budget;
        this.ownShape = Read.Shape.of(RowChange.entriesOf(name), Columns.ALL, Read.Coverage.CLOSED)
                .withEvicting(Set.of());
        budget.open(this);
    }

    String name() {
        return name;
    }

    long now() {
        return timers.nanos();
    }

    long bytes() {
        return bytes;
    }

    public void onMark(BiConsumer<Entry, Match> listener) {
        onMark = listener;
    }

    /** @param key in its {@link EntryKey#compact} form */
    public @Nullable Entry get(Object key) {
        return entries.get(key);
    }

    public Collection<Entry> all() {
        return entries.values();
    }

    /** By this read, clearing a key or its group reaches the entry on every node, and a fill that is under way too. */
    public Read ownRead(EntryKey key) {
        return key.group() == null
                ? Read.ofRows(ownShape, slotOf(key))
                : Read.ofRows(ownShape, slotOf(key), groupOf(key.tenant(), key.group()));
    }

    /** Marks or evicts all variants of a key. */
    public RowChange clearing(EntryKey key, boolean evict) {
        return RowChange.of(ownShape.table(), evict ? RowChange.Kind.DELETE : RowChange.Kind.UPDATE, slotOf(key));
    }

    public RowChange evictionOf(@Nullable String tenant, Object group) {
        return RowChange.of(ownShape.table(), RowChange.Kind.DELETE, groupOf(tenant, group));
    }

    public RowChange clearingAll(boolean evict) {
        return RowChange.of(ownShape.table(), evict ? RowChange.Kind.DELETE : RowChange.Kind.UPDATE);
    }

    /** Whether the user asked for this very mark. */
    public boolean isClearing(Match match) {
        return match.change().table().equals(ownShape.table());
    }

    private static long slotOf(EntryKey key) {
        return key.tenant() == null && key.group() == null
                ? hash(key.subject())
                : Values.combine(groupOf(key.tenant(), key.group()), hash(key.subject()));
    }

    private static long groupOf(@Nullable String tenant, @Nullable Object group) {
        return Values.combine(hash(tenant), hash(group));
    }

    private static long hash(@Nullable Object part) {
        return part instanceof Long || part instanceof String
                ? Values.exactHash(part)
                : Values.exactHash(CanonicalKeys.withoutOrder(new CanonicalKeys(value -> null).text(part)));
    }

    /**
     * Offers an entry. It is dropped if it was evicted during its fill, is too large, or is older than the one that is there.
     *
     * @return the first commit since its fill began that matches it, or null
     */
    public @Nullable Match put(Entry entry) {
        Match match = log.admit(entry, entry.since(), found -> insert(entry, found == null));
        boolean evicted = true;
        while (evicted && (weight + VARIANTS_PER_KEY - 1) / VARIANTS_PER_KEY > policy.maxEntries()) {
            evicted = evictOne();
        }
        budget.settle();
        return match;
    }

    private boolean insert(Entry entry, boolean unmarked) {
        if (!unmarked) {
            entry.countStalenessFromFill();
        }
        Entry present = entries.get(entry.key);
        boolean isOlder = present != null
                && (unmarked
                        ? present.isFresh(now()) && present.filledAt() - entry.filledAt() > 0
                        : !present.isMarked() || present.since() > entry.since());
        if (isOlder || entry.bytes > budget.limit()) {
            entry.retire();
            return false;
        }
        entries.put(entry.key, entry);
        if (present != null) {
            entry.hits = (short) (present.hits / 2);
            entry.unreadRefills = (byte) Math.min(Byte.MAX_VALUE, present.unreadRefills + 1);
            release(present);
        }
        charge(entry, 1);
        if (policy.maxVariants().isPresent() && entry.key().variant() != null) {
            Set<Entry> siblings = variants.computeIfAbsent(slotOf(entry.key()), absent -> new LinkedHashSet<>());
            if (siblings.size() >= policy.maxVariants().getAsInt()) {
                remove(siblings.iterator().next());
            }
            variants.computeIfAbsent(slotOf(entry.key()), absent -> siblings).add(entry);
        }
        sweep(entry);
        return true;
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder of the lock writes.
    private void charge(Entry entry, int sign) {
        bytes = bytes + (long) sign * entry.bytes;
        budget.add((long) sign * entry.bytes);
        weight = weight
                + (long) sign * (entry.key instanceof EntryKey key && key.variant() != null ? 1 : VARIANTS_PER_KEY);
    }

    private void release(Entry entry) {
        entry.retire();
        log.forget(entry);
        charge(entry, -1);
        if (!variants.isEmpty()) {
            variants.computeIfPresent(
                    slotOf(entry.key()),
                    (slot, siblings) -> siblings.remove(entry) && siblings.isEmpty() ? null : siblings);
        }
    }

    public void remove(Entry entry) {
        synchronized (log) {
            if (entries.remove(entry.key, entry)) {
                release(entry);
            }
        }
    }

    /** Each fill clears away a few entries that are too old to serve. */
    private void sweep(Entry newest) {
        broom = broom.hasNext() ? broom : entries.values().iterator();
        for (int i = 0; i < CHECKED_PER_FILL && broom.hasNext(); i++) {
            Entry entry = broom.next();
            if (entry != newest && !entry.isFallback(newest.filledAt(), policy.staleFor())) {
                remove(entry);
            }
        }
    }

    /** Evicts an entry that nobody reads, so that warming doesn't push out the hot ones. Tells whether there was any entry. */
    boolean evictOne() {
        synchronized (log) {
            for (int passed = 0; !entries.isEmpty(); passed++) {
                hand = hand.hasNext() ? hand : entries.values().iterator();
                Entry entry = hand.next();
                if (entry.hits <= 0 || passed > 16 * SPARED) {
                    remove(entry);
                    return true;
                }
                if (passed >= Math.min(SPARED, entries.size())) {
                    entry.hits = (short) (entry.hits / 2);
                }
            }
            return false;
        }
    }

    void grow(Entry entry, long more) {
        synchronized (log) {
            boolean isHere = entries.get(entry.key) == entry;
            charge(entry, isHere ? -1 : 0);
            entry.bytes = (int) Math.min(Integer.MAX_VALUE, entry.bytes + more);
            charge(entry, isHere ? 1 : 0);
        }
        budget.settle();
    }

    void marked(Entry entry, Match match) {
        if (match.evicts()) {
            remove(entry);
        }
        onMark.accept(entry, match);
    }
}
