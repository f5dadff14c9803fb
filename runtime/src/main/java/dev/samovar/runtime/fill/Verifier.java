package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Runs a warmer's call a second time on a worker, to find what the method depends on and Samovar can't see.
 *
 * <p>The <b>trial</b> comes before the first value from a caller's thread is served to anyone else. The worker has only the known
 * inputs, so another result means an unknown one, and the method runs uncached from then on. The <b>re-check</b> comes when a hit finds
 * a value older than {@code recheck-after}. Another result then means an unseen write, and re-checks become more frequent.
 *
 * <p>A commit is visible a moment before it is in the log. So a difference counts only if no change has explained it a little later.
 */
final class Verifier {
    private static final Duration MAX_GRACE = Duration.ofSeconds(1);
    private static final int MAX_FAILED_TRIALS = 3;
    private static final int MAX_HELD = 10_000;

    private record Held(Flight flight, Outcome outcome) {}

    private final CacheContext context;
    private final SharedServices services;
    private final Duration grace;
    private volatile boolean trusted;
    private volatile long interval;
    /** Null unless a trial is under way. */
    private @Nullable List<Held> held;

    private volatile @Nullable Flight latestTrial;
    private boolean suspect;
    private int failedTrials;

    Verifier(CacheContext context) {
        this.context = context;
        this.services = context.services;
        this.grace = Collections.min(
                List.of(MAX_GRACE, services.config().commitWait().multipliedBy(2)));
        this.trusted = !context.spec.isKeptWarm();
        this.interval = context.policy.recheckAfter().toNanos();
    }

    /** What the held flights wait for. */
    @Nullable
    Flight trial() {
        return latestTrial;
    }

    boolean isTrusted() {
        return trusted;
    }

    /** A value that no worker can fill again goes stale when its re-check would be due. */
    Entry.Life life(long since, long filledAt, long freshUntil, boolean comparable, boolean repeatable) {
        long due = context.policy.acceptsAge() || !comparable
                ? freshUntil
                : FillRun.earlier(freshUntil, filledAt + interval);
        return new Entry.Life(since, filledAt, due, repeatable ? freshUntil : due);
    }

    /** Lands a caller's fill, at once or after the trial. */
    void land(Flight flight, Outcome outcome) {
        Entry entry = outcome.entry();
        Repeat repeat =
                trusted || entry == null || !requireNonNull(outcome.fill()).isRepeatable()
                        ? null
                        : Repeat.of(context, entry);
        boolean starts = false;
        boolean refused;
        synchronized (this) {
            refused = suspect || (held != null && held.size() >= MAX_HELD);
            if (!refused && !trusted && entry != null && (repeat != null || held != null)) {
                starts = held == null;
                held = held != null ? held : new ArrayList<>();
                held.add(new Held(flight, outcome));
                flight.held = true;
            }
        }
        if (starts) {
            startTrial(requireNonNull(repeat), outcome);
        } else if (!flight.held) {
            context.flights.land(flight, refused ? outcome.unstored() : outcome);
        }
    }

    private void startTrial(Repeat repeat, Outcome first) {
        Flight trial = new Flight(requireNonNull(first.entry()).key());
        trial.repeat = repeat;
        trial.trial = true;
        latestTrial = trial;
        if (context.flights.queue(trial) == null) {
            endTrial(false);
        } else {
            Futures.then(trial.done, (second, never) -> {
                boolean stores = false;
                try {
                    stores = judge(first, second);
                } finally {
                    endTrial(stores);
                }
            });
        }
    }

    /** Tells whether the held values may be stored. */
    private boolean judge(Outcome first, Outcome second) {
        Entry mine = requireNonNull(first.entry());
        Entry theirs = second.fill() != null && second.fill().hasMetFailure() ? null : second.entry();
        boolean agrees = theirs != null
                && second.isFor(requireNonNull(first.call()))
                && theirs.hashOfWords() == mine.hashOfWords()
                && ranSameQueries(requireNonNull(first.fill()), requireNonNull(second.fill()));
        // A worker that can't make the call at all proves nothing, and will fill nothing.
        boolean cannotRun = second.fill() == null && second.failure() == null && !services.isStopping();
        if (!agrees && !cannotRun && !services.isStopping() && !second.isRefused(context.policy)) {
            synchronized (this) {
                suspect = theirs != null || ++failedTrials >= MAX_FAILED_TRIALS;
            }
            services.later(grace, () -> {
                synchronized (this) {
                    if (suspect && !isExplained(mine, theirs, mine.since())) {
                        context.switchOff(
                                Uncached.UNREPEATABLE,
                                second.failure() == null
                                        ? ""
                                        : "it threw "
                                                + second.failure().getClass().getName());
                    }
                    suspect = false;
                }
            });
        }
        trusted = agrees;
        return agrees || cannotRun;
    }

    /** The caller's session may have spared it queries, or have changed which rows were loaded together. */
    private static boolean ranSameQueries(Observation caller, Observation worker) {
        Set<Long> mine = new HashSet<>();
        Set<Long> theirs = new HashSet<>();
        caller.queries().forEach(query -> query.addFingerprintsTo(mine));
        worker.queries().forEach(query -> query.addFingerprintsTo(theirs));
        return caller.otherReads().size() > worker.otherReads().size() || theirs.containsAll(mine);
    }

    private boolean isExplained(Entry one, @Nullable Entry other, long since) {
        return services.log().firstMatch(one.reads(), since) != null
                || (other != null && services.log().firstMatch(other.reads(), since) != null);
    }

    private void endTrial(boolean stores) {
        List<Held> all;
        synchronized (this) {
            all = requireNonNull(held);
            held = null;
            latestTrial = null;
        }
        all.forEach(each -> context.flights.land(each.flight, stores ? each.outcome : each.outcome.unstored()));
    }

    /** Whether the value is too young for its re-check. */
    boolean isRecent(Entry entry) {
        return context.policy.acceptsAge() || services.timers().nanos() - entry.filledAt() < interval;
    }

    /** Call it for a hit that wasn't quiet. */
    void recheckIfDue(Entry entry) {
        Repeat repeat = entry.takeRecheck(services.timers().nanos(), Duration.ofNanos(interval))
                ? Repeat.of(context, entry)
                : null;
        if (repeat != null) {
            long since = services.log().position();
            services.inFlight()
                    .track(context.refills.recheck(entry.key(), repeat).thenAccept(result -> {
                        if (result instanceof Outcome outcome && outcome.fill() != null) {
                            compare(entry, outcome, since);
                        }
                    }));
        }
    }

    private void compare(Entry old, Outcome outcome, long since) {
        Entry now = outcome.entry();
        if (now == null) {
            // The next reader finds out what the method does now.
            services.inFlight().track(context.refills.clear(old.key(), false));
        } else if (now.hashOfWords() == old.hashOfWords()) {
            context.listener.verified(true);
        } else if (!requireNonNull(outcome.fill()).hasMetFailure()) {
            services.later(grace, () -> {
                if (!isExplained(old, now, since)) {
                    context.listener.verified(false);
                    interval = Math.max(Math.min(interval, Observation.SHORT_LIFE.toNanos()), interval / 2);
                    context.logOnce(
                            Logger.Level.WARN,
                            "recheck",
                            "the value of " + context.spec.describe(old.key())
                                    + " has changed, though no commit showed that. It is repaired, and is re-checked more often from now on. Look for a write that Samovar can't see, or for a static field that the method reads.");
                    services.inFlight().track(context.refills.clear(old.key(), false));
                }
            });
        }
    }
}
