package dev.samovar.runtime.store.instances;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The default store: each instance keeps its own values. What it does about other instances depends on what the database can tell. */
public final class LocalNodes implements Nodes {
    private static final Logger LOG = Logger.getLogger(LocalNodes.class);
    private static final String REMEDY =
            " To cache on several instances, set quarkus.samovar.store to redis or memcached.";

    private final ChangeLog log;
    private final @Nullable InstanceWatch watch;
    private final @Nullable Peers peers;
    private final boolean single;
    private final Set<String> running = ConcurrentHashMap.newKeySet();
    private final List<Consumer<Commit>> listeners = new CopyOnWriteArrayList<>();
    private final AtomicBoolean warnedOfDoubt = new AtomicBoolean();

    // What the locks have shown, where the database carries no messages.
    private volatile boolean blind;
    private volatile boolean inTouch;
    private volatile boolean crowded;

    /**
     * @param watch null if the database has no locks of that kind
     * @param single whether no other instance can exist, or the user has said so
     */
    public LocalNodes(ChangeLog log, @Nullable InstanceWatch watch, boolean single, SamovarConfig config) {
        this.log = log;
        this.watch = watch;
        this.single = single;
        this.blind = watch == null;
        this.peers = watch == null || !watch.carriesMessages()
                ? null
                : new Peers(
                        watch,
                        log,
                        config.commitWait(),
                        config.shared().heartbeat(),
                        !config.feed().enabled(),
                        this::tell);
        if (watch != null) {
            watch.start(peers != null ? peers : new Locks());
        }
        if (crowded) {
            // The others must have stopped serving from their caches before this instance commits.
            LockSupport.parkNanos(InstanceWatch.LOOK_EVERY.multipliedBy(2).toNanos());
        }
    }

    private final class Locks implements InstanceWatch.Listener {
        @Override
        public void looked(Set<Long> others) {
            if (!others.isEmpty() && !crowded) {
                LOG.warn(
                        "Another instance of this application uses the same database, and MySQL can't pass on its commits. So every cached method runs uncached while it lives."
                                + REMEDY);
            } else if (others.isEmpty() && (crowded || !inTouch)) {
                Futures.always(publish(Commit.ofLostChanges()), () -> {});
            }
            crowded = !others.isEmpty();
            blind = false;
            inTouch = true;
        }

        @Override
        public void lost(boolean isBlind) {
            inTouch = false;
            blind = isBlind;
        }
    }

    private void tell(Commit commit) {
        listeners.forEach(listener -> listener.accept(commit));
    }

    @Override
    public CompletableFuture<?> publish(Commit commit) {
        if (peers != null) {
            return peers.publish(commit);
        }
        tell(commit);
        log.append(commit).announce();
        return Futures.done();
    }

    @Override
    public Trust trust(boolean forDatabase) {
        // In a crowd, even a value that is cached by time may have been cleared on another instance.
        boolean current = !forDatabase
                ? !crowded
                : (peers != null
                        ? peers.isCurrent() || peers.isBlind() || (single && !peers.isInTouch())
                        : blind || (inTouch ? !crowded : single));
        return current ? Trust.CURRENT : Trust.NONE;
    }

    @Override
    public boolean isInDoubt() {
        boolean unknown = !single && (peers != null ? peers.isBlind() : blind);
        if (unknown && !warnedOfDoubt.getAndSet(true)) {
            LOG.warn(
                    "Samovar can't tell whether this application has other instances, so its warmers' values are fresh for only a second. If there is one instance, set quarkus.samovar.store=memory."
                            + (peers != null
                                    ? " A pooler seems to swallow PostgreSQL's notifications: quarkus.samovar.direct-url can lead past it."
                                    : "")
                            + REMEDY);
        }
        return unknown || (peers != null && peers.isAnySilent());
    }

    @Override
    public void depends(Read[] reads) {
        if (peers != null) {
            peers.depends(reads);
        }
    }

    @Override
    public void onCommit(Consumer<Commit> listener) {
        listeners.add(listener);
    }

    /** Each instance runs its own jobs. One scheduler never fires a tick twice, so overlap is all there is to prevent. */
    @Override
    public CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap) {
        return completedFuture(running.add(name) ? Optional.of(() -> running.remove(name)) : Optional.empty());
    }

    @Override
    public Optional<String> outage() {
        return trust(true) == Trust.CURRENT
                ? Optional.empty()
                : Optional.of(
                        crowded ? "another instance uses the database" : "it is out of touch with the other instances");
    }

    @Override
    public CompletableFuture<?> publishSeenByAll(Commit commit) {
        log.append(commit).announce();
        return Futures.done();
    }

    @Override
    public void close() {
        if (peers != null) {
            peers.close();
        }
        if (watch != null) {
            watch.close();
        }
    }
}
