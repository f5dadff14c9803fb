package dev.samovar.runtime.store.memory;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.store.LearnedLog;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;

/** The default store, for one instance. */
public final class MemoryBackend implements CacheBackend {
    private final Map<String, MemoryLearnedLog> learned = new ConcurrentHashMap<>();
    private final Timers timers;
    private final NoteBoard notes = new MemoryNoteBoard();
    private final Set<String> refreshing = ConcurrentHashMap.newKeySet();

    private final MemoryBudget budget;

    public MemoryBackend(Timers timers) {
        this(timers, MemoryBudget.quarterOfHeap());
    }

    public MemoryBackend(Timers timers, MemoryBudget budget) {
        this.budget = budget;
        this.timers = timers;
    }

    @Override
    public CacheRegion open(CacheSpec spec, Policy policy, CanonicalKeys keys, Runnable onStale) {
        return new MemoryRegion(spec.name(), policy, timers, spec.hasVariants(), budget);
    }

    @Override
    public LearnedLog openLearned(CacheSpec spec, LearnedLog.Listener listener) {
        MemoryLearnedLog log = new MemoryLearnedLog(listener);
        learned.put(spec.name(), log);
        return log;
    }

    /** Lets a test start a definition cold again. Evict its values first. */
    public void forgetLearned(String name) {
        requireNonNull(learned.get(name)).forget();
    }

    /** One scheduler never fires a tick twice, so overlap is all there is to prevent. */
    @Override
    public CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap) {
        return completedFuture(refreshing.add(name) ? Optional.of(() -> refreshing.remove(name)) : Optional.empty());
    }

    @Override
    public boolean isShared() {
        return false;
    }

    @Override
    public NoteBoard notes() {
        return notes;
    }
}
