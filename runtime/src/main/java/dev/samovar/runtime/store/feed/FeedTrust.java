package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.support.Text;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** How far the feed has got and what it covers, and so which values may count as fresh. */
public final class FeedTrust {
    private static final int MAX_TABLES = 10_000;

    /** Every commit before {@code asOf} is marked, in the covered tables. */
    private record Claim(long asOf, Coverage coverage) {}

    public enum State {
        LIVE,
        LATE,
        DOWN
    }

    private final long timeout;
    private final Map<String, Boolean> tablesRead = new ConcurrentHashMap<>();
    private final Set<String> warned = ConcurrentHashMap.newKeySet();
    private volatile @Nullable Claim claim;
    private volatile long asOf = System.nanoTime();
    private volatile String problem = "";

    public FeedTrust(Duration timeout) {
        this.timeout = timeout.toNanos();
    }

    public boolean isLive() {
        Claim current = claim;
        return current != null && System.nanoTime() - current.asOf <= timeout;
    }

    /** Whether the feed gives every write that could match these reads. If it doesn't, one warning says so. */
    public boolean covers(CacheSpec spec, Read[] reads) {
        Claim current = claim;
        Map<String, String> gaps = current == null ? Map.of() : current.coverage.gaps();
        Set<String> missing = new TreeSet<>();
        for (Read read : reads) {
            Read.Shape shape = read.shape();
            if (RowChange.isDatabaseTable(shape.table()) && tablesRead.size() < MAX_TABLES) {
                tablesRead.merge(
                        shape.table(),
                        !spec.ignore().isEmpty()
                                || (shape.coverage() == Read.Coverage.PARTIAL
                                        && read.condition() != Condition.All.ALWAYS)
                                || (shape.evicting() != null
                                        && !shape.evicting().isEmpty()),
                        Boolean::logicalOr);
            }
            (shape.table().equals(RowChange.ALL_TABLES) ? gaps.keySet() : Set.of(shape.table()))
                    .stream()
                            .filter(gaps::containsKey)
                            .forEach(table -> missing.add(Text.forLog(table) + gaps.get(table)));
        }
        String warning = missing.isEmpty()
                ? ""
                : spec.message(
                        "it is not cached, because the change feed doesn't cover " + String.join(", ", missing) + ".");
        if (!warning.isEmpty() && warned.size() < MAX_TABLES && warned.add(warning)) {
            Logger.getLogger(FeedTrust.class).warn(warning);
        }
        return missing.isEmpty();
    }

    /** The tables that fills have read, each with whether its old rows would make the marks narrower. */
    Map<String, Boolean> tablesRead() {
        return tablesRead;
    }

    synchronized void caughtUp(long time, Coverage coverage) {
        claim = new Claim(time, coverage);
        problem = "";
        asOf = time;
        notifyAll();
    }

    /** @param reason empty if the feed merely starts again */
    synchronized void lost(String reason) {
        claim = null;
        problem = reason;
        notifyAll();
    }

    /** Waits until the feed has caught up with the time and is live, or has a problem. Returns false at the deadline. */
    synchronized boolean await(long time, long deadline) {
        try {
            while ((state() != State.LIVE || asOf - time < 0) && problem.isEmpty()) {
                if (deadline - System.nanoTime() <= 0) {
                    return false;
                }
                TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
            }
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    public State state() {
        return claim == null ? State.DOWN : lag().toNanos() > timeout ? State.LATE : State.LIVE;
    }

    /** The time since the latest moment up to which every commit is known to be marked. */
    public Duration lag() {
        return Duration.ofNanos(System.nanoTime() - asOf);
    }

    /** Why the feed is down, or an empty string. */
    public String problem() {
        return problem;
    }
}
