package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.SamovarException;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.Bulletin;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.WantedColumns;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.function.Consumer;
import org.jboss.logging.Logger;

/** Nodes that share a store, and its change log. The heartbeat watches the connection, and brings the node back after an outage. */
public final class SharedNodes implements Nodes {
    private static final Logger LOG = Logger.getLogger(SharedNodes.class);
    private static final Duration PULSE = Duration.ofMillis(200);
    private static final Duration START_UP_WAIT = Duration.ofSeconds(3);

    final SharedSettings settings;
    final KeyNames names;
    final StoreClient client;
    final SharedLog log;
    final long self = SharedLog.newId();

    private final SystemTimers network = new SystemTimers();
    private final WantedColumns wanted = new WantedColumns();
    private final Roster roster;
    private final Presence presence;
    private final boolean announces;
    private final List<Consumer<Commit>> listeners = new CopyOnWriteArrayList<>(List.of(wanted::hear));
    private final AtomicInteger unconfirmed = new AtomicInteger();
    private CompletableFuture<Void> beating = Futures.done();
    private volatile long lastBeat;
    private volatile boolean closed;

    public SharedNodes(
            StoreServer server, SharedSettings settings, ChangeLog changes, Timers clock, Presence presence) {
        this.announces = server.log() != null;
        if (settings.trustsAnnouncements() && !announces) {
            throw new SamovarException(
                    "The near cache needs Redis, which announces changes. Unset quarkus.samovar.shared.near-entries.");
        }
        this.settings = settings;
        this.presence = presence;
        this.names = new KeyNames(settings.namespace());
        this.client = new StoreClient(server, settings.timeout(), clock, network);
        this.log = new SharedLog(
                client, names, changes, wanted, self, commit -> listeners.forEach(listener -> listener.accept(commit)));
        this.roster = new Roster(client, names, self, settings, log, wanted, presence);
        client.onAppend(log::appended);
        Futures.succeeds(beat(), START_UP_WAIT);
        pulse();
    }

    /** A store that announces nothing is asked, so that values are refilled and watchers told before the next read. */
    private void pulse() {
        network.after(PULSE, () -> {
            boolean due = client.wantsCheck()
                    || network.nanos() - lastBeat >= settings.heartbeat().toNanos();
            Futures.always(due ? beat() : announces ? Futures.done() : log.catchUp(), this::pulse);
        });
    }

    /** Beats never overlap, so reads can't resume while an earlier beat is still sending what was kept. */
    private synchronized CompletableFuture<Void> beat() {
        beating = beating.thenCompose(ignored -> closed ? Futures.done() : checkAndRenew())
                .exceptionally(failure -> null);
        return beating;
    }

    /** After a failover this node may have gone on appending to the former master, while the others were filling the new one. */
    private CompletableFuture<Void> checkAndRenew() {
        lastBeat = network.nanos();
        return client.check()
                .thenCompose(replaced -> replaced
                        ? log.append(Commit.of(
                                WholeMarkCause.RECOVERY, RowChange.of(RowChange.EVERYTHING, RowChange.Kind.ANY)))
                        : completedFuture(true))
                .thenCompose(appended -> roster.beat())
                .thenRun(client::allowReads);
    }

    @Override
    public CompletableFuture<?> publish(Commit commit) {
        unconfirmed.incrementAndGet();
        return log.append(commit).whenComplete((stored, never) -> unconfirmed.decrementAndGet());
    }

    /** A caller on an event loop can't wait for its own eviction, so the next hit does. */
    @Override
    public Trust trust(boolean forDatabase) {
        return !client.isUp()
                ? Trust.NONE
                : settings.trustsAnnouncements() && unconfirmed.get() == 0 ? Trust.CURRENT : Trust.ASK;
    }

    @Override
    public CompletableFuture<Boolean> catchUp() {
        return log.catchUp();
    }

    @Override
    public boolean isInDoubt() {
        return roster.isInDoubt();
    }

    @Override
    public boolean speaksForAll() {
        return roster.isFirst();
    }

    @Override
    public void depends(Read[] reads) {
        Commit news = wanted.add(reads);
        if (news != null) {
            Futures.always(log.append(news), () -> {});
        }
    }

    @Override
    public void onCommit(Consumer<Commit> listener) {
        listeners.add(listener);
    }

    /** In an outage no node runs a refresh, which could store nothing. */
    @Override
    public CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap) {
        return JobLock.take(client, names.lock(name), tick, gap, settings.leaseTime())
                .exceptionally(failure -> Optional.empty());
    }

    @Override
    public Bulletin bulletin(String purpose) {
        return new SharedBulletin(client, names.global(purpose));
    }

    @Override
    public Optional<String> outage() {
        return client.outage();
    }

    @Override
    public long errors() {
        return client.errors();
    }

    /** Quarkus closes the Redis client before Samovar, so the goodbye is said now. A commit after it is still appended if it can be. */
    @Override
    public void stopping() {
        client.suppressWarnings();
        closed = true;
        Futures.succeeds(
                beat().thenCompose(last -> log.catchUp())
                        .thenCompose(stored ->
                                stored ? roster.leave() : Futures.done().thenApply(done -> null)),
                settings.timeout().multipliedBy(4));
    }

    @Override
    public void close() {
        if (!closed) {
            stopping();
        }
        if (log.hasUnsent()) {
            LOG.warn(
                    "The application stops with commits that never reached Samovar's store. quarkus.shutdown.timeout lets requests end first.");
        }
        presence.close();
        client.close();
        network.close();
    }
}
