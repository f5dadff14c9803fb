package dev.samovar.runtime.store.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Lease;
import dev.samovar.runtime.store.Look;
import dev.samovar.runtime.store.Shelf;
import dev.samovar.runtime.support.Lists;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One definition's entries in a shared store.
 *
 * <p>A value carries the {@link Stamp} that its fill saw before it read anything. A reader fetches the value with its
 * heads in one round trip, and the value is fresh if no head has counted a mark since. So a mark touches only a head,
 * and no order of writes to different keys can make an old value look fresh.
 */
final class SharedShelf implements Shelf {

    /** A fresh entry in the near cache, good until any of its keys changes. */
    private record Near(Entry entry, Signals.Watch watch, long freshUntil) {}

    final Spec spec;
    final Policy policy;
    final Layout layout;
    final Gate gate;
    final SharedSettings settings;
    final Marks marks;
    final Portion portion = new Portion();
    final AtomicBoolean warnedUnstorable = new AtomicBoolean();

    private final BooleanSupplier mixedReleases;
    private final @Nullable Cache<Object, Near> near;

    /** @param mixedReleases whether some live node wouldn't mark this definition's values */
    SharedShelf(
            Spec spec,
            Policy policy,
            Layout layout,
            Gate gate,
            SharedSettings settings,
            BooleanSupplier mixedReleases) {
        this.spec = spec;
        this.policy = policy;
        this.layout = layout;
        this.gate = gate;
        this.settings = settings;
        this.mixedReleases = mixedReleases;
        this.marks = new Marks(layout, gate, policy.staleFor(), timeToLive());
        this.near = settings.nearEntries() == 0
                ? null
                : Caffeine.newBuilder().maximumSize(settings.nearEntries()).build();
    }

    Duration timeToLive() {
        return policy.lifetime().plus(policy.fillLimit());
    }

    private static Object nearKey(EntryKey key) {
        return key.tenant() == null && key.group() == null && key.variant() == null ? key.subject() : key;
    }

    @Override
    public @Nullable Entry peekPlain(Object subject) {
        Near found = near == null || !marks.evictionsUnderWay().isDone() ? null : near.getIfPresent(subject);
        return found != null && found.watch.isUnchanged() && gate.clock.isBefore(found.freshUntil) ? found.entry : null;
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        return peekPlain(nearKey(key));
    }

    @Override
    public CompletableFuture<List<Look>> look(List<EntryKey> keys, boolean forValue) {
        return inChunks(
                keys,
                sights -> completedFuture(
                        sights.stream().map(sight -> look(sight, forValue)).toList()),
                () -> Look.BLIND);
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return inChunks(keys, sights -> SharedLease.take(this, sights, exclusive, null), () -> Lease.none(gate.clock));
    }

    /** Reads the keys and works on them, a request at a time. Keys that meet an outage get the fallback. */
    <T> CompletableFuture<List<T>> inChunks(
            List<EntryKey> keys, Function<List<Sight>, CompletableFuture<List<T>>> work, Supplier<T> fallback) {
        List<T> results = new ArrayList<>(keys.size());
        CompletableFuture<Void> chain = marks.evictionsUnderWay();
        for (List<EntryKey> chunk : Lists.chunks(keys, portion.keys())) {
            chain = chain.thenCompose(
                            ignored -> gate.isOpen() ? sights(chunk).thenCompose(work) : completedFuture(null))
                    .exceptionally(failure -> null)
                    .thenAccept(found ->
                            results.addAll(found != null ? found : Collections.nCopies(chunk.size(), fallback.get())));
        }
        return chain.thenApply(ignored -> results);
    }

    private CompletableFuture<List<Sight>> sights(List<EntryKey> keys) {
        return Sight.of(keys, layout, gate).whenComplete((sights, failure) -> {
            if (failure != null) {
                portion.failed(keys.size());
            } else {
                sights.forEach(sight -> portion.saw(sight.valueBytes == null ? 0 : sight.valueBytes.length));
            }
        });
    }

    Look look(Sight sight, boolean forValue) {
        Stamp seen = sight.stamp();
        Predicate<Lease> satisfiedBy = lease -> lease instanceof SharedLease shared && shared.stamp.covers(seen);
        Stored stored = sight.stored();
        if (stored == null) {
            return new Look(null, false, satisfiedBy);
        }
        long now = gate.now();
        long freshMillis = stored.filledAt() + freshFor().toMillis() - now;
        long markedAt = sight.markedAt(stored);
        boolean fresh = freshMillis > 0 && markedAt == Long.MAX_VALUE;
        boolean usable = fresh
                || Math.max(-freshMillis, now - markedAt) < policy.staleFor().toMillis();
        Entry entry = usable ? entry(stored, forValue) : null;
        if (near != null && fresh && entry != null && gate.isOpen()) {
            near.put(
                    nearKey(sight.key),
                    new Near(entry, sight.watch, gate.clock.nanos() + TimeUnit.MILLISECONDS.toNanos(freshMillis)));
        }
        return new Look(entry, fresh && entry != null, satisfiedBy);
    }

    Duration freshFor() {
        boolean shortened =
                mixedReleases.getAsBoolean() && settings.mixedFreshFor().compareTo(policy.freshFor()) < 0;
        return shortened ? settings.mixedFreshFor() : policy.freshFor();
    }

    /** Null if it can't be decoded. */
    @Nullable
    Entry entry(Stored stored, boolean forValue) {
        try {
            long age = TimeUnit.MILLISECONDS.toNanos(Math.max(0, gate.now() - stored.filledAt()));
            Entry entry = new StoredEntry(stored, layout.values, gate.clock.nanos() - age);
            if (forValue || near != null || entry.rendered() == null) {
                entry.value();
            }
            return entry;
        } catch (RuntimeException e) {
            return null;
        }
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        return marks.slots(keys, evict);
    }

    @Override
    public CompletableFuture<Boolean> markAll(boolean dropValues) {
        return marks.whole(dropValues);
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return marks.whole(true);
    }

    @Override
    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        return marks.group(layout.group(tenant, group));
    }

    /** Ends early in an outage, whose end starts another pass. */
    @Override
    public Iterator<EntryKey> cached() {
        Supplier<CompletionStage<List<String>>> pages = gate.server.keys(layout.heads);
        return new Iterator<>() {
            private final Deque<EntryKey> found = new ArrayDeque<>();
            private boolean ended;

            @Override
            public boolean hasNext() {
                while (found.isEmpty() && !ended) {
                    try {
                        // One page may take many requests to the store, so it is given longer than one.
                        List<String> page = gate.isOpen()
                                ? pages.get().toCompletableFuture().get(1, TimeUnit.MINUTES)
                                : List.of();
                        ended = page.isEmpty();
                        Lists.chunks(page, Portion.MOST_KEYS).forEach(this::read);
                    } catch (InterruptedException e) {
                        Thread.currentThread().interrupt();
                        ended = true;
                    } catch (ExecutionException | TimeoutException | CompletionException e) {
                        ended = true;
                    }
                }
                return !found.isEmpty();
            }

            private void read(List<String> heads) {
                List<byte @Nullable []> bytes = gate.get(heads).join();
                for (int i = 0; i < heads.size(); i++) {
                    found.addAll(layout.entries(Head.read(heads.get(i), bytes.get(i))));
                }
            }

            @Override
            public EntryKey next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                return found.remove();
            }
        };
    }
}
