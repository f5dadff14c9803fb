package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.hibernate.Roots;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Chooses which of one definition's values are filled with no reader waiting, and tries those again that fail. */
public final class Refills {
    private static final Logger LOG = Logger.getLogger(Refills.class);
    private static final int MAX_RETRIES_DUE = 10_000;

    private final CacheContext context;
    private final CacheSpec spec;
    private final Policy policy;
    private final SharedServices services;
    private final RefillBudget budget;
    private final AtomicInteger retriesDue = new AtomicInteger();
    private final AtomicLong lastMark = new AtomicLong();
    private final AtomicLong lastWholesaleMark = new AtomicLong();

    Refills(CacheContext context) {
        this.context = context;
        this.spec = context.spec;
        this.policy = context.policy;
        this.services = context.services;
        this.budget = new RefillBudget(services.allowance());
    }

    public void countHit(Entry entry) {
        entry.countHit();
        budget.earn();
    }

    /** Hears that a change has made an entry stale, or has evicted it. */
    void marked(Entry entry, Match match) {
        boolean cleared = context.region.isClearing(match);
        boolean wholesale = match.isWholesale() && !(cleared && match.evicts());
        context.listener.marked(entry.key, match.change(), match.read());
        if (!cleared && lastMark.getAndSet(match.position()) != match.position()) {
            services.load().marked();
        }
        if (wholesale && lastWholesaleMark.getAndSet(match.position()) != match.position()) {
            context.listener.markedAll(causeOf(match));
        }
        CacheSpec.Root root = spec.root();
        Repeat repeat = Repeat.of(context, entry);
        // One commit may first mark an entry and then evict it.
        if (repeat == null || (entry.isGone() && !match.evicts())) {
            return;
        }
        RowChange change = match.change();
        if (match.evicts()
                && (cleared
                        || root == null
                        || change.kind() == RowChange.Kind.REDEFINE
                        || (change.kind() == RowChange.Kind.DELETE && change.key() != RowChange.NO_KEY))) {
            context.flights.cancel(entry.key());
            return;
        }
        boolean isRoot = root != null
                && !spec.isEndpoint()
                && entry.key().variant() == null
                && entry.key().inputs().isEmpty();
        if (isRoot
                || budget.take(
                        entry.popularity(),
                        entry.unreadRefills(),
                        context.region.all().size())) {
            Flight flight = flight(entry.key(), repeat, wholesale ? Flight.Priority.SWEEP : Flight.Priority.REFILL);
            flight.checksRoot = root != null && (match.evicts() || (root.filter() != null && !(cleared && !wholesale)));
            // A reader may have been quicker than this news.
            flight.unlessFresh = true;
            flight.cause = match;
            flight.causedAt = services.timers().nanos();
            context.flights.queue(flight);
        }
    }

    /** A worker's value that a change from before its fill marks holds another's stale value. A second run at once would get the same. */
    void landedStale(Flight flight, Entry entry, Match match) {
        if (!flight.onWorker || match.evicts() || match.position() > flight.since) {
            marked(entry, match);
        } else if (mayRetry(flight)) {
            retryLater(flight);
        }
    }

    private boolean mayRetry(Flight flight) {
        return flight.failures < policy.retries() && retriesDue.get() < MAX_RETRIES_DUE;
    }

    private WholeMarkCause causeOf(Match match) {
        if (match.cause() != WholeMarkCause.STATEMENT || match.change().key() == RowChange.NO_KEY) {
            return match.cause();
        }
        return context.declared.isAlsoOn(match.read().shape().table()) ? WholeMarkCause.ALSO_ON : WholeMarkCause.QUERY;
    }

    private Flight flight(EntryKey key, Repeat repeat, Flight.Priority priority) {
        Flight flight = new Flight(key);
        flight.repeat = repeat;
        flight.priority = priority;
        flight.commitTrace = services.tracing().current();
        return flight;
    }

    /** Fills a cold or stale key in the background, whatever the budget. The result never fails. */
    public CompletableFuture<?> request(EntryKey key, Repeat repeat, boolean checksRoot) {
        Flight wanted = flight(key, repeat, Flight.Priority.REFILL);
        wanted.checksRoot = checksRoot;
        wanted.unlessFresh = true;
        return queue(wanted);
    }

    /** As {@link #request}, for a key that is fresh. The result is the fill's {@link Outcome}, if it ran. */
    CompletableFuture<?> recheck(EntryKey key, Repeat repeat) {
        return queue(flight(key, repeat, Flight.Priority.REFILL));
    }

    private CompletableFuture<?> queue(Flight wanted) {
        Flight flight = context.flights.queue(wanted);
        return flight == null ? Futures.done() : flight.done;
    }

    /** Marks or evicts all variants of a key, on every node. */
    CompletableFuture<?> clear(EntryKey key, boolean evict) {
        return services.nodes().publish(Commit.of(WholeMarkCause.CHANGED, context.region.clearing(key, evict)));
    }

    /** Returns the keys whose root is missing or filtered out. If the query fails, returns none. Call it on a thread of Samovar's. */
    Set<Object> missingRoots(@Nullable String tenant, List<Object> keys, @Nullable Predicate<Object> filter) {
        Roots roots = context.declared.roots();
        if (roots == null) {
            return Set.of();
        }
        try (FillScope scope = FillScope.forQuery(context, tenant)) {
            Set<Object> missing = new HashSet<>(keys);
            missing.removeAll(roots.existing(keys, filter));
            return missing;
        } catch (RuntimeException e) {
            if (filter != null) {
                context.logOnce(
                        Logger.Level.WARN,
                        "filter",
                        "its filter failed for " + spec.describe(EntryKey.of(tenant, keys.get(0)))
                                + ", so the root is refilled: " + Text.forLog(e));
            }
            return Set.of();
        }
    }

    /** Ends a worker's flight that has failed. A failure that reaches no reader is logged once, and the fill is tried again. */
    void failed(Flight flight, Outcome outcome) {
        if (!flight.awaited
                && !flight.trial
                && !flight.done.isDone()
                && !services.scheduler().isClosed()) {
            boolean retries = mayRetry(flight);
            if (flight.failures == 0) {
                LOG.warn(
                        spec.message("the refill of " + spec.describe(flight.key) + " failed. "
                                + (retries
                                        ? "It is retried up to " + policy.retries() + " times, and then"
                                        : "It is tried again")
                                + " when it is read."),
                        outcome.failure());
            }
            if (retries) {
                flight.again = false;
                retryLater(flight);
            }
        }
        context.flights.end(flight, outcome);
    }

    private void retryLater(Flight failed) {
        services.inFlight().begin();
        retriesDue.incrementAndGet();
        services.timers().after(policy.retryDelay().multipliedBy(1L << Math.min(failed.failures, 10)), () -> {
            Entry entry = context.region.get(failed.key.compact());
            if (entry == null || !entry.isQuietlyFresh(services.timers())) {
                Flight next = failed.successor();
                next.failures = failed.failures + 1;
                next.alone = true;
                context.flights.queue(next);
            }
            retriesDue.decrementAndGet();
            services.inFlight().end();
        });
    }
}
