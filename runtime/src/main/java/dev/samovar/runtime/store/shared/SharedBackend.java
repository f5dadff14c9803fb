package dev.samovar.runtime.store.shared;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.store.Bulletin;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.LearnedLog;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.client.StoreServer;
import dev.samovar.runtime.store.format.KeyNames;
import dev.samovar.runtime.store.format.RegionFormat;
import dev.samovar.runtime.store.memory.MemoryBudget;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.Lock;
import org.jboss.logging.Logger;

/** A store that nodes share. Its heartbeat watches the connection, and brings the node back after an outage. */
public final class SharedBackend implements CacheBackend {
    private static final Logger LOG = Logger.getLogger(SharedBackend.class);
    private static final Duration PULSE = Duration.ofMillis(200);
    private static final Duration START_UP_WAIT = Duration.ofSeconds(3);

    private record Opened(CacheSpec spec, SharedRegion region, Runnable onStale) {}

    private final SystemTimers network = new SystemTimers();
    private final SharedSettings settings;
    private final KeyNames names;
    private final StoreClient client;
    private final DeploymentRegistry releases;
    private final SharedLearnedLogs learned;
    private final SharedNoteBoard notes;
    private final List<Opened> opened = new CopyOnWriteArrayList<>();
    private CompletableFuture<Void> beating = Futures.done();
    private volatile long lastBeat;
    private volatile boolean started;
    private volatile boolean closed;

    private final MemoryBudget budget;

    public SharedBackend(StoreServer server, SharedSettings settings, Timers clock) {
        this(server, settings, clock, MemoryBudget.quarterOfHeap());
    }

    public SharedBackend(StoreServer server, SharedSettings settings, Timers clock, MemoryBudget budget) {
        this.budget = budget;
        if (settings.nearEntries() > 0 && !server.announcesChanges()) {
            throw new SamovarException(
                    "The near cache needs Redis, which announces changes. Unset quarkus.samovar.shared.near-entries.");
        }
        this.settings = settings;
        this.names = new KeyNames(settings.namespace());
        this.client = new StoreClient(server, settings.timeout(), clock, network);
        this.releases = new DeploymentRegistry(client, names, settings);
        this.learned = new SharedLearnedLogs(client, names);
        this.notes = new SharedNoteBoard(client, names, since -> releases.lacksNotesSince(since.millis()));
        Futures.succeeds(beat(), START_UP_WAIT);
        pulse();
    }

    private void pulse() {
        network.after(PULSE, () -> {
            boolean due = client.wantsCheck()
                    || network.nanos() - lastBeat >= settings.heartbeat().toNanos();
            Futures.always(due ? beat() : Futures.done(), this::pulse);
        });
    }

    /** Beats never overlap, so reads can't resume while an earlier beat is still replaying. */
    private synchronized CompletableFuture<Void> beat() {
        beating = beating.thenCompose(ignored -> closed ? Futures.done() : checkAndReplay())
                .exceptionally(failure -> null);
        return beating;
    }

    private CompletableFuture<Void> checkAndReplay() {
        lastBeat = network.nanos();
        return client.check()
                .thenCompose(replaced -> replay(replaced)
                        .thenCompose(replayed -> started ? learned.beat().thenAccept(known -> {}) : Futures.done())
                        .thenCompose(caughtUp -> releases.beat())
                        .thenAccept(marked -> {
                            boolean recovered = client.allowReads();
                            opened.stream()
                                    .filter(each -> recovered || replaced || marked.contains(each.spec.name()))
                                    .forEach(each -> each.onStale.run());
                        }));
    }

    /** This node may have gone on marking a former master while others were already filling the new one. */
    private CompletableFuture<Void> replay(boolean replaced) {
        if (replaced) {
            opened.forEach(each -> each.region.marks().keepWhole(true));
        }
        return notes.beat(replaced)
                .thenCompose(noted -> Futures.all(opened.stream()
                        .map(each -> each.region.marks().replay())
                        .toList()));
    }

    @Override
    public CacheRegion open(CacheSpec spec, Policy policy, CanonicalKeys keys, Runnable onStale) {
        SharedRegion region = new SharedRegion(
                spec,
                policy,
                new RegionFormat(spec, keys, names, settings.codecs(), settings.build()),
                client,
                settings,
                budget,
                releases.add(spec, policy.staleFor()));
        opened.add(new Opened(spec, region, onStale));
        if (spec.dependsOnEntities()) {
            notes.prepare();
        }
        return region;
    }

    @Override
    public LearnedLog openLearned(CacheSpec spec, LearnedLog.Listener listener) {
        Opened open = opened.stream()
                .filter(each -> each.spec.name().equals(spec.name()))
                .findAny()
                .orElseThrow();
        return learned.open(spec, open.region.fingerprint(), open.region.marks(), open.onStale, listener);
    }

    @Override
    public CompletableFuture<Boolean> refreshLearned(boolean afterCommit) {
        return learned.refresh(afterCommit);
    }

    @Override
    public void started() {
        started = true;
        releases.announce();
        if (client.isUp()) {
            Futures.succeeds(beat(), START_UP_WAIT);
        }
    }

    /** In an outage no node runs a refresh, which could store nothing. */
    @Override
    public CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap) {
        return JobLock.take(client, names.lock(name), tick, gap, settings.leaseTime())
                .exceptionally(failure -> Optional.empty());
    }

    @Override
    public CompletableFuture<Boolean> evictForeign(String name) {
        return MarkSender.markRecord(client, names.generation(name), true, Duration.ZERO)
                .handle((ignored, failure) -> failure == null);
    }

    @Override
    public boolean isShared() {
        return true;
    }

    @Override
    public Optional<String> outage() {
        return client.outage();
    }

    @Override
    public long errors() {
        return client.errors();
    }

    @Override
    public void stopping() {
        client.suppressWarnings();
    }

    @Override
    public void close() {
        closed = true;
        opened.forEach(
                each -> each.region
                        .marks()
                        .whenKept(
                                () -> LOG.warn(
                                        each.spec.message(
                                                "the application stops with marks that never reached the store. Without the outbox, those values may be"
                                                        + " stale until their freshFor ends. quarkus.shutdown.timeout lets requests end first."))));
        client.close();
        network.close();
    }

    @Override
    public NoteBoard notes() {
        return notes;
    }

    @Override
    public Bulletin bulletin(String purpose) {
        return new SharedBulletin(client, names.global(purpose));
    }
}
