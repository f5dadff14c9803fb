package dev.samovar.runtime.feed;

import dev.samovar.runtime.graph.DependencyTree;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** How far the feed has got, and so which definitions' values may count as fresh. */
public final class FeedTrust {
    /** Every commit before {@code asOf} is marked, in the covered tables. */
    private record Claim(long asOf, Coverage coverage) {}

    private record Verdict(DependencyTree tree, Coverage coverage, boolean covered) {}

    /** Tells whether one definition is cached now. */
    private final class Guard implements BooleanSupplier {
        private final Supplier<@Nullable DependencyTree> tree;
        private final Runnable onOpened;
        private volatile @Nullable Verdict last;

        Guard(Supplier<@Nullable DependencyTree> tree, Runnable onOpened) {
            this.tree = tree;
            this.onOpened = onOpened;
        }

        @Override
        public boolean getAsBoolean() {
            Claim current = claim;
            DependencyTree watched = tree.get();
            if (current == null || watched == null || System.nanoTime() - current.asOf > timeout) {
                return false;
            }
            Verdict verdict = last;
            if (verdict == null || verdict.tree != watched || verdict.coverage != current.coverage) {
                verdict = new Verdict(watched, current.coverage, current.coverage.covers(watched));
                last = verdict;
            }
            return verdict.covered;
        }
    }

    public enum State {
        LIVE,
        LATE,
        DOWN
    }

    private final long timeout;
    private final List<Guard> guards = new CopyOnWriteArrayList<>();
    private volatile @Nullable Claim claim;
    private volatile long asOf = System.nanoTime();
    private volatile String problem = "";

    FeedTrust(Duration timeout) {
        this.timeout = timeout.toNanos();
    }

    /** @param onOpened called when the definition is cached again, so that its stale values can be refilled */
    public BooleanSupplier guard(Supplier<@Nullable DependencyTree> tree, Runnable onOpened) {
        Guard guard = new Guard(tree, onOpened);
        guards.add(guard);
        return guard;
    }

    void caughtUp(long time, Coverage coverage) {
        List<Guard> shut =
                guards.stream().filter(guard -> !guard.getAsBoolean()).toList();
        claim = new Claim(time, coverage);
        problem = "";
        shut.stream().filter(Guard::getAsBoolean).forEach(guard -> guard.onOpened.run());
        synchronized (this) {
            asOf = time;
            notifyAll();
        }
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
