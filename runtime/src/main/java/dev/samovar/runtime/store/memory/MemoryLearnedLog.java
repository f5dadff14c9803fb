package dev.samovar.runtime.store.memory;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.store.LearnedLog;
import io.vertx.core.impl.future.Listener;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** What one definition has learned, for as long as this process and its entries last. */
final class MemoryLearnedLog implements LearnedLog {
    private final Set<List<String>> facts = new LinkedHashSet<>();
    private final Listener listener;
    private long incarnation = 1;

    MemoryLearnedLog(Listener listener) {
        this.listener = listener;
        listener.holds(incarnation, List.of(), List.of());
    }

    synchronized void forget() {
        facts.clear();
        listener.holds(++incarnation, List.of(), List.of());
    }

    @Override
    public synchronized CompletableFuture<Boolean> append(List<List<String>> more) {
        if (facts.addAll(more)) {
            listener.holds(incarnation, List.copyOf(facts), List.of());
        }
        return completedFuture(true);
    }
}
