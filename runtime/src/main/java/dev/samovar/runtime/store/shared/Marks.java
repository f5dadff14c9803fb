package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Delivers one definition's marks to a shared store, and keeps those that it couldn't deliver. */
final class Marks {
    private static final int MOST_KEPT = 10_000;

    private final Layout layout;
    private final Gate gate;
    private final Duration staleFor;
    private final Duration timeToLive;

    /** Slots, and whether to evict them. */
    private Map<EntryKey, Boolean> kept = new HashMap<>();

    private boolean keptWhole;
    private boolean keptWholeEvicts;
    private Runnable onKept = () -> {};
    private volatile CompletableFuture<Void> evictions = Futures.done();

    Marks(Layout layout, Gate gate, Duration staleFor, Duration timeToLive) {
        this.layout = layout;
        this.gate = gate;
        this.staleFor = staleFor;
        this.timeToLive = timeToLive;
    }

    /** A caller on an event loop can't wait for its eviction, so this node's next reads do. */
    CompletableFuture<Void> evictionsUnderWay() {
        return evictions;
    }

    private synchronized <T> CompletableFuture<T> tracked(CompletableFuture<T> work, boolean evicts) {
        if (evicts) {
            evictions = CompletableFuture.allOf(evictions, work).exceptionally(failure -> null);
        }
        return work;
    }

    CompletableFuture<Shelf.Marked> slots(List<EntryKey> keys, boolean evict) {
        List<EntryKey> entries = new ArrayList<>();
        CompletableFuture<Void> chain = Futures.done();
        for (List<EntryKey> chunk : Lists.chunks(keys, Portion.MOST_KEYS)) {
            List<String> heads =
                    chunk.stream().map(key -> layout.address(key).head()).toList();
            chain = chain.thenCompose(ignored -> gate.get(heads))
                    .thenCompose(found -> Futures.list(IntStream.range(0, heads.size())
                            .mapToObj(i -> bump(gate, heads.get(i), found.get(i), evict, staleFor, timeToLive))
                            .toList()))
                    .thenAccept(marked -> marked.forEach(head -> entries.addAll(layout.entries(head.orElse(null)))));
        }
        CompletableFuture<Boolean> delivered = orKeep(chain, () -> {
            keys.forEach(key -> kept.merge(key.with(null), evict, Boolean::logicalOr));
            if (kept.size() > MOST_KEPT) {
                keepWhole(kept.containsValue(true));
                kept = new HashMap<>();
            }
        });
        return tracked(delivered.thenApply(done -> new Shelf.Marked(entries, done)), evict);
    }

    CompletableFuture<Boolean> whole(boolean evict) {
        return tracked(orKeep(bump(gate, layout.generation, evict, staleFor), () -> keepWhole(evict)), evict);
    }

    CompletableFuture<Boolean> group(String key) {
        return tracked(orKeep(bump(gate, key, true, staleFor), () -> keepWhole(true)), true);
    }

    /** Leaves a whole mark for the next replay. */
    synchronized void keepWhole(boolean evict) {
        keptWhole = true;
        keptWholeEvicts |= evict;
    }

    private CompletableFuture<Boolean> orKeep(CompletableFuture<?> delivery, Runnable keep) {
        return delivery.handle((ignored, failure) -> {
            if (failure != null) {
                synchronized (this) {
                    keep.run();
                    onKept.run();
                    onKept = () -> {};
                }
                gate.shut(Futures.unwrap(failure));
            }
            return failure == null;
        });
    }

    /** Runs the alarm once, now or later, if there is a mark that was not delivered. */
    synchronized void whenKept(Runnable alarm) {
        if (keptWhole || !kept.isEmpty()) {
            alarm.run();
        } else {
            onKept = alarm;
        }
    }

    /** Delivers what was kept. Whatever fails is kept again, and shuts the gate. */
    CompletableFuture<Void> replay() {
        Map<EntryKey, Boolean> slots;
        boolean whole;
        boolean evicts;
        synchronized (this) {
            slots = kept;
            whole = keptWhole;
            evicts = keptWholeEvicts;
            kept = new HashMap<>();
            keptWhole = false;
            keptWholeEvicts = false;
        }
        Map<Boolean, List<EntryKey>> byKind = slots.keySet().stream().collect(Collectors.partitioningBy(slots::get));
        return CompletableFuture.allOf(
                whole ? whole(evicts) : Futures.done(),
                slots(byKind.getOrDefault(true, List.of()), true),
                slots(byKind.getOrDefault(false, List.of()), false));
    }

    /** Marks or evicts a head that doesn't expire. */
    static CompletableFuture<?> bump(Gate gate, String key, boolean evict, Duration staleFor) {
        return gate.get(List.of(key)).thenCompose(found -> bump(gate, key, found.get(0), evict, staleFor, null));
    }

    /**
     * Marks or evicts a head, and gives it as it was. If another node's mark gets in first, that mark too came after
     * our commit and serves for both, so writers to one root never spin on each other.
     */
    private static CompletableFuture<Optional<Head>> bump(
            Gate gate,
            String key,
            byte @Nullable [] known,
            boolean evict,
            Duration staleFor,
            @Nullable Duration timeToLive) {
        Head first = Head.read(key, known);
        return gate.update(key, known, timeToLive, bytes -> {
                    Head head = Head.read(key, bytes);
                    if (head == null) {
                        // Near caches may hold what the store has lost, so even this is announced.
                        return new Gate.Edit<>(gate.server.announcesChanges(), null, Optional.ofNullable(first));
                    }
                    if (first != null
                            && (head.incarnation != first.incarnation || (!evict && head.marks > first.marks))) {
                        return Gate.Edit.keep(Optional.of(head));
                    }
                    head.mark(gate.now(), staleFor);
                    return Gate.Edit.write(evict ? null : head.write(key), Optional.of(head));
                })
                .whenComplete((head, failure) -> gate.signals.changed(key));
    }
}
