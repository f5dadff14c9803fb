package dev.samovar.runtime.store.feed;

import dev.samovar.runtime.store.Bulletin;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Threads;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Runs the feed on a thread of its own, and starts it again after any failure. With the in-process store each node reads its own
 * slot. With a shared store one node does, and tells the others in a {@link Bulletin} how far it has got.
 */
public final class ChangeFeed implements FeedSession.Owner, AutoCloseable {
    private static final Logger LOG = Logger.getLogger(ChangeFeed.class);
    private static final Duration START_UP_WAIT = Duration.ofSeconds(3);

    private final FeedContext context;
    private final FeedConnections connections;
    private final Nodes nodes;
    private final @Nullable Bulletin bulletin;
    private final FeedTrust trust;
    private final Duration heartbeat;
    private final ExecutorService thread = Threads.pool("feed", 1);
    private final AtomicLong wantedAt = new AtomicLong(System.nanoTime());
    private volatile List<String> advice = List.of();
    private volatile boolean started;
    private volatile boolean stopping;
    private String reported = "";

    public ChangeFeed(FeedContext context, FeedConnections connections, Nodes nodes) {
        this.context = context;
        this.connections = connections;
        this.nodes = nodes;
        this.bulletin = nodes.bulletin("feed-gaps");
        this.trust = context.trust();
        this.heartbeat = context.config().heartbeat();
    }

    public FeedTrust trust() {
        return trust;
    }

    /** What is missing in the database, as it was logged. */
    public List<String> advice() {
        return advice;
    }

    /** Waits briefly for the first heartbeat, so that start-up warming finds the cache on. */
    public void start() {
        started = true;
        thread.execute(this::run);
        trust.await(
                System.nanoTime() - context.config().timeout().toNanos(), System.nanoTime() + START_UP_WAIT.toNanos());
    }

    /** Waits until every commit so far is marked, unless the feed is down. Returns false at the limit. */
    public boolean catchUp(Duration limit) {
        long now = System.nanoTime();
        wantedAt.accumulateAndGet(now, (known, wanted) -> wanted - known > 0 ? wanted : known);
        return !started
                || stopping
                || trust.await(now, now + Math.min(TimeUnit.NANOSECONDS.convert(limit), Long.MAX_VALUE / 2));
    }

    private void run() {
        while (!stopping) {
            Duration pause = heartbeat.dividedBy(2);
            try {
                if (bulletin == null) {
                    read();
                } else {
                    followOrRead(bulletin);
                }
            } catch (CatalogWatch.SchemaChanged e) {
                LOG.info(
                        "A watched table or its publication has changed, so Samovar starts its change feed again, and marks every value.");
                trust.lost("");
                pause = Duration.ZERO;
            } catch (SQLException | FeedProblem | RuntimeException e) {
                report(e);
                pause = heartbeat;
            }
            LockSupport.parkNanos(pause.toNanos());
        }
    }

    private void read() throws SQLException, FeedProblem {
        try {
            new FeedSession(context, connections, this).run();
        } finally {
            context.ownWrites().follow(false);
            connections.closeAll();
        }
    }

    private void followOrRead(Bulletin shared) throws SQLException, FeedProblem {
        long askedAt = System.nanoTime();
        Optional<Bulletin.Posting> posting = Futures.await(shared.read().exceptionally(failure -> Optional.empty()));
        posting.filter(found -> found.age().compareTo(context.config().timeout()) < 0)
                .ifPresent(found -> live(askedAt - found.age().toNanos(), Coverage.of(found.fields())));
        if (posting.filter(found -> found.age().compareTo(heartbeat.multipliedBy(2)) < 0)
                .isPresent()) {
            return;
        }
        Optional<Nodes.Lock> lock = Futures.await(nodes.tryLock("=feed", 0, Duration.ZERO));
        if (lock.isPresent()) {
            try {
                read();
            } finally {
                lock.get().end();
            }
        } else if (nodes.outage().isPresent()) {
            trust.lost("the store is down.");
        }
    }

    private void report(Exception failure) {
        String problem = connections.explain(failure);
        trust.lost(problem);
        if (!stopping && !problem.equals(reported)) {
            reported = problem;
            LOG.warn("Samovar serves without its cache until its change feed works: " + problem);
        }
        if (failure instanceof RuntimeException) {
            LOG.debug("The feed failed", failure);
        }
    }

    private void live(long asOf, Coverage coverage) {
        if (!reported.isEmpty()) {
            reported = "";
            LOG.info("Samovar's change feed works again.");
        }
        trust.caughtUp(asOf, coverage);
    }

    @Override
    public boolean isStopping() {
        return stopping;
    }

    @Override
    public boolean wantsBeatAfter(long nanos) {
        return wantedAt.get() - nanos > 0;
    }

    /** While the store is down this node still holds marks, so it tells the others nothing. */
    @Override
    public boolean caughtUp(long asOf, Coverage coverage) {
        live(asOf, coverage);
        return bulletin == null
                || nodes.outage().isPresent()
                || Futures.await(bulletin.post(
                                new Bulletin.Posting(Duration.ofNanos(System.nanoTime() - asOf), coverage.fields()),
                                heartbeat.multipliedBy(2))
                        .exceptionally(failure -> true));
    }

    @Override
    public void advise(List<String> lines) {
        lines.stream()
                .filter(line -> !advice.contains(line))
                .forEach(line -> LOG.warn(line.replaceAll("\\p{Cntrl}", " ")));
        advice = lines;
    }

    @Override
    public void close() {
        stopping = true;
        trust.lost("the application has stopped.");
        connections.closeAll();
        Threads.stop(thread);
    }
}
