package dev.samovar.runtime.store.memory;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.store.Shelves;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** The default store, for one instance. */
public final class MemoryShelves implements Shelves {
    private final Timers timers;
    private final Set<String> refreshing = ConcurrentHashMap.newKeySet();

    public MemoryShelves(Timers timers) {
        this.timers = timers;
    }

    @Override
    public Shelf open(Spec spec, Policy policy, ValueKeys keys, Runnable onStale) {
        return new MemoryShelf(policy, timers);
    }

    /** One scheduler never fires a tick twice, so overlap is all there is to prevent. */
    @Override
    public CompletableFuture<Optional<Turn>> turn(String name, long tick, Duration gap) {
        return completedFuture(refreshing.add(name) ? Optional.of(() -> refreshing.remove(name)) : Optional.empty());
    }

    @Override
    public boolean isShared() {
        return false;
    }
}
