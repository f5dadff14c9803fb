package dev.samovar.runtime.store.shared;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.SystemTimers;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jboss.logging.Logger;

/** A store that nodes share. Its heartbeat watches the connection, and brings the node back after an outage. */
public final class SharedShelves implements Shelves {
    private static final Logger LOG = Logger.getLogger(SharedShelves.class);
    private static final Duration PULSE = Duration.ofMillis(200);
    private static final Duration START_UP_WAIT = Duration.ofSeconds(3);

    private record Opened(SharedShelf shelf, Runnable onStale) {}

    private final SystemTimers network = new SystemTimers();
    private final SharedSettings settings;
    private final KeyNames names;
    private final Gate gate;
    private final Releases releases;
    private final List<Opened> opened = new CopyOnWriteArrayList<>();
    private CompletableFuture<Void> beating = Futures.done();
    private volatile long lastBeat;
    private volatile boolean closed;

    public SharedShelves(Server server, SharedSettings settings, Timers clock) {
        if (settings.nearEntries() > 0 && !server.announcesChanges()) {
            throw new SamovarException(
                    "The near cache needs Redis, which announces changes. Unset quarkus.samovar.shared.near-entries.");
        }
        this.settings = settings;
        this.names = new KeyNames(settings.namespace());
        this.gate = new Gate(server, settings.timeout(), clock, network);
        this.releases = new Releases(gate, names, settings);
        Futures.succeeds(beat(), START_UP_WAIT);
        pulse();
    }

    private void pulse() {
        network.after(PULSE, () -> {
            boolean due = !gate.isOpen()
                    || network.nanos() - lastBeat >= settings.heartbeat().toNanos();
            Futures.always(due ? beat() : Futures.done(), this::pulse);
        });
    }

    /** Beats never overlap, so the gate can't open while an earlier beat is still replaying. */
    private synchronized CompletableFuture<Void> beat() {
        beating = beating.thenCompose(ignored -> closed ? Futures.done() : checkAndReplay())
                .exceptionally(failure -> null);
        return beating;
    }

    private CompletableFuture<Void> checkAndReplay() {
        lastBeat = network.nanos();
        return gate.check()
                .thenCompose(replaced -> replay(replaced)
                        .thenCompose(replayed -> releases.beat())
                        .thenAccept(marked -> {
                            boolean recovered = gate.open();
                            opened.stream()
                                    .filter(each -> recovered || replaced || marked.contains(each.shelf.spec.name))
                                    .forEach(each -> each.onStale.run());
                        }));
    }

    /** This node may have gone on marking a former master while others were already filling the new one. */
    private CompletableFuture<Void> replay(boolean replaced) {
        if (replaced) {
            opened.forEach(each -> each.shelf.marks.keepWhole(true));
        }
        return Futures.all(
                opened.stream().map(each -> each.shelf.marks.replay()).toList());
    }

    @Override
    public Shelf open(Spec spec, Policy policy, ValueKeys keys, Runnable onStale) {
        SharedShelf shelf = new SharedShelf(
                spec, policy, new Layout(spec, keys, names, settings), gate, settings, releases.add(spec));
        opened.add(new Opened(shelf, onStale));
        return shelf;
    }

    @Override
    public void started() {
        releases.seal();
        if (gate.isOpen()) {
            Futures.succeeds(beat(), START_UP_WAIT);
        }
    }

    /** In an outage no node runs a refresh, which could store nothing. */
    @Override
    public CompletableFuture<Optional<Turn>> turn(String name, long tick, Duration gap) {
        return Turns.take(gate, names.turn(name), tick, gap, settings.leaseTime())
                .exceptionally(failure -> Optional.empty());
    }

    @Override
    public CompletableFuture<Boolean> evictForeign(String name) {
        return Marks.bump(gate, names.generation(name), true, Duration.ZERO)
                .handle((ignored, failure) -> failure == null);
    }

    @Override
    public boolean isShared() {
        return true;
    }

    @Override
    public Optional<String> outage() {
        return gate.outage();
    }

    @Override
    public long errors() {
        return gate.errors();
    }

    @Override
    public void stopping() {
        gate.hush();
    }

    @Override
    public void close() {
        closed = true;
        opened.forEach(each -> each.shelf.marks.whenKept(() -> LOG.warn(each.shelf.spec.says(
                "the application stops with marks that never reached the store. Without the outbox, those values may be"
                        + " stale until their freshFor ends. quarkus.shutdown.timeout lets requests end first."))));
        gate.close();
        network.close();
    }
}
