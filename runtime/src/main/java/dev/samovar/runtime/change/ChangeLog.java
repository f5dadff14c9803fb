package dev.samovar.runtime.change;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * This node's record of recent commits, and the read sets that they are matched against. One rule keeps every value right: <b>it is
 * fresh only while no commit after its fill began matches its read set.</b>
 *
 * <ol>
 *   <li>A fill of category 7 notes the log's {@link #position}, 40, and reads a product's name, "Assam".
 *   <li>A transaction renames the product, and is appended at 41. It marks nothing, since the fill has no read set yet.
 *   <li>The fill ends. {@link #admit} holds its read set against the commits after 40 and finds 41, so the value is stale at once.
 * </ol>
 *
 * <p>Had the commit come after the fill's end, it would have found the read set in the index. Both steps take this object's lock, so
 * no commit can fall between them.
 *
 * <p>The log keeps a bounded number of commits. Of older ones it knows only when each table was last written.
 */
public final class ChangeLog {
    private static final int MAX_COMMITS = 1 << 15;
    private static final long MAX_BYTES = 16 << 20;
    private static final int MAX_TABLES = 10_000;

    /** A fill costs about as much as this many tests. A commit that has spent more than that on each read goes by tables. */
    private static final int TESTS_PER_FILL = 200;

    private record Logged(long position, Commit commit, long bytes) {}

    private record Marked(Dependent dependent, Match match, int popularity) {}

    /** A commit as it was logged, with what it has marked. */
    public final class Appended {
        private final Logged logged;
        private final List<Marked> marked;

        private Appended(Logged logged, List<Marked> marked) {
            this.logged = logged;
            this.marked = marked;
        }

        public long position() {
            return logged.position;
        }

        /** With the corrections for overlapping writes. */
        public Commit commit() {
            return logged.commit;
        }

        /** Lets the marked values ask for their refills. Call it under no lock. */
        public void announce() {
            marked.sort(Comparator.comparingInt(each -> -each.popularity));
            Runnable all = () -> marked.forEach(each -> each.dependent.afterMark(each.match));
            if (marked.size() > 1) {
                together.execute(all);
            } else {
                all.run();
            }
        }
    }

    private final ReadIndex index = new ReadIndex();
    private final AtomicReferenceArray<@Nullable Logged> recent = new AtomicReferenceArray<>(MAX_COMMITS);
    private final Map<String, Long> lastWrites = new ConcurrentHashMap<>();
    private volatile long position;

    /** Every commit after this position is still here. */
    private volatile long trimmed;

    private long bytes;

    private volatile Executor together = Runnable::run;

    /** @param executor runs the announcements of one commit on their own thread, so that their refills can share a batch */
    public void announceThrough(Executor executor) {
        together = executor;
    }

    /** That of the latest commit whose marks are made. */
    public long position() {
        return position;
    }

    private static int slot(long position) {
        return (int) (position % MAX_COMMITS);
    }

    /** Marks what the commit matches. Call {@link Appended#announce} next. */
    public synchronized Appended append(Commit given) {
        Commit commit = given.since() >= position ? given : corrected(given);
        long size = commit.bytes();
        for (RowChange change : commit.changes()) {
            lastWrites.put(lastWrites.size() < MAX_TABLES ? change.table() : RowChange.EVERYTHING, position + 1);
        }
        Logged logged = new Logged(position + 1, commit, size);
        List<Marked> marked = mark(logged);
        while (trimmed < position && (position - trimmed >= MAX_COMMITS - 1 || bytes + size > MAX_BYTES)) {
            bytes -= requireNonNull(recent.getAndSet(slot(trimmed + 1), null)).bytes;
            trimmed = trimmed + 1;
        }
        if (size > MAX_BYTES) {
            trimmed = logged.position;
        } else {
            recent.set(slot(logged.position), logged);
            bytes += size;
        }
        position = logged.position;
        return new Appended(logged, marked);
    }

    private Commit corrected(Commit commit) {
        Overlaps overlaps = new Overlaps(commit.changes());
        if (commit.since() < trimmed) {
            tablesWrittenAfter(commit.since()).forEach(overlaps::add);
        }
        for (long at = Math.max(commit.since(), trimmed) + 1; at <= position; at++) {
            requireNonNull(recent.get(slot(at))).commit.changes().forEach(overlaps::add);
        }
        List<RowChange> changes = overlaps.corrected(commit.changes());
        // An alsoOnKeys function was shown the rows as the session believed them to be.
        return changes.equals(commit.changes())
                ? commit
                : new Commit(commit.since(), changes, Set.of(), commit.rowCounts(), commit.cause());
    }

    private List<RowChange> tablesWrittenAfter(long since) {
        return lastWrites.entrySet().stream()
                .filter(table -> table.getValue() > since)
                .map(table -> RowChange.of(table.getKey(), RowChange.Kind.ANY))
                .toList();
    }

    private List<Marked> mark(Logged logged) {
        List<Marked> marked = new ArrayList<>();
        List<RowChange> changes = logged.commit.changes();
        long enough = index.tested() + TESTS_PER_FILL * index.size();
        int done = 0;
        while (done < changes.size() && index.tested() <= enough) {
            mark(changes.get(done++), logged, marked);
        }
        if (done < changes.size()) {
            Commit.widened(changes.subList(done, changes.size())).forEach(change -> mark(change, logged, marked));
        }
        return marked;
    }

    /** A stale value keeps only the reads that can still evict it. */
    private void mark(RowChange change, Logged logged, List<Marked> marked) {
        for (Read read : index.matching(change, logged.commit.handled())) {
            Dependent dependent = read.owner;
            if (dependent != null) {
                Match match = new Match(logged.position, change, read, logged.commit.cause());
                for (Read each : dependent.reads()) {
                    if (match.evicts() || each.shape().evicting() == null) {
                        index.remove(each);
                    }
                }
                if (dependent.mark(match)) {
                    marked.add(new Marked(dependent, match, dependent.popularity()));
                }
            }
        }
    }

    /**
     * Jumps over commits that this node will never see.
     *
     * @param known when each table was last written up to there, or null if anything may have happened
     */
    public synchronized Appended skipTo(long later, @Nullable Map<String, Long> known) {
        Appended gap =
                append(Commit.of(WholeMarkCause.RECOVERY, RowChange.of(RowChange.EVERYTHING, RowChange.Kind.ANY)));
        long next = Math.max(later, position);
        for (long at = trimmed + 1; at <= position; at++) {
            recent.set(slot(at), null);
        }
        bytes = 0;
        trimmed = next;
        position = next;
        if (known == null) {
            lastWrites.put(RowChange.EVERYTHING, next);
        } else {
            lastWrites.putAll(known);
        }
        return gap;
    }

    public boolean wasEverWritten(String table) {
        return lastWrites.containsKey(table);
    }

    /** For each table, the position of its last write. */
    public Map<String, Long> lastWrites() {
        return Map.copyOf(lastWrites);
    }

    /** Returns the first commit after the position that matches, or null. It evicts if that or any later one does. */
    public @Nullable Match firstMatch(Read[] reads, long since) {
        return firstMatch(reads, since, position, null);
    }

    private @Nullable Match firstMatch(Read[] reads, long since, long until, @Nullable Match earlier) {
        Match match = earlier;
        for (long at = since + 1; at <= until; at++) {
            Logged logged = recent.get(slot(at));
            if (logged != null && logged.position == at) {
                match = firstMatch(reads, logged, match);
            } else {
                long lost = Math.max(at, trimmed);
                match = firstMatch(
                        reads,
                        new Logged(
                                at, Commit.of(WholeMarkCause.RECOVERY).with(Commit.NOW, tablesWrittenAfter(at - 1)), 0),
                        match);
                at = lost;
            }
        }
        return match;
    }

    private static @Nullable Match firstMatch(Read[] reads, Logged logged, @Nullable Match earlier) {
        Match match = earlier;
        for (RowChange change : logged.commit.changes()) {
            for (Read read : reads) {
                if ((match == null || !match.evicts())
                        && read.matches(change, logged.commit.handled())
                        && (match == null || read.isEvictedBy(change))) {
                    match = new Match(
                            match == null ? logged.position : match.position(), change, read, logged.commit.cause());
                }
            }
        }
        return match;
    }

    /**
     * Starts to watch over a value whose fill began at the position, and returns the first commit since that matches it.
     *
     * @param store is given that match or null, under the lock. It puts the value where readers find it, and tells whether it did.
     */
    public @Nullable Match admit(Dependent value, long since, Predicate<@Nullable Match> store) {
        long checked = Math.max(since, position);
        Match early = firstMatch(value.reads(), since, checked, null);
        synchronized (this) {
            Match match = firstMatch(value.reads(), checked, position, early);
            if (match != null) {
                value.mark(match);
            }
            if ((match == null || !match.evicts()) && store.test(match)) {
                for (Read read : value.reads()) {
                    if (match == null || read.shape().evicting() != null) {
                        index.add(read, value);
                    }
                }
            }
            return match;
        }
    }

    public synchronized void forget(Dependent value) {
        for (Read read : value.reads()) {
            index.remove(read);
        }
    }

    /** How many reads are in the index. */
    public synchronized long indexed() {
        return index.size();
    }

    /** How many reads have been tested against a change so far. */
    public synchronized long tested() {
        return index.tested();
    }
}
