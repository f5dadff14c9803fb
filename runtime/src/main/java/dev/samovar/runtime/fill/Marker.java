package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.store.CacheRegion;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Puts one definition's marks into the store, and then queues the refills. */
public final class Marker implements Dependent {
    private static final Logger LOG = Logger.getLogger(Marker.class);

    private final AtomicBoolean warnedOfFunction = new AtomicBoolean();
    private final Filler filler;
    private final Spec spec;
    private final Sweep sweep;

    public Marker(Filler filler) {
        this.filler = filler;
        this.spec = filler.spec;
        this.sweep = new Sweep(filler);
    }

    @Override
    public Spec spec() {
        return spec;
    }

    @Override
    public Probe probe() {
        return filler.probe;
    }

    private <T> CompletableFuture<T> tracked(CompletableFuture<T> work) {
        filler.workshop.inFlight().track(work);
        return work;
    }

    @Override
    public CompletableFuture<Boolean> mark(@Nullable String tenant, Set<Object> changed, Set<Object> gone) {
        long now = filler.workshop.timers().nanos();
        List<EntryKey> marked = new ArrayList<>(changed.size());
        for (Object key : changed) {
            if (!gone.contains(key)) {
                marked.add(EntryKey.root(tenant, key));
            }
        }
        CompletableFuture<Boolean> staled = filler.region.mark(marked, false).thenApply(stale -> {
            if (stale.delivered()) {
                refill(refillable(marked, stale), spec.filter != null, now);
            }
            return stale.delivered();
        });
        return tracked(
                gone.isEmpty() ? staled : staled.thenCombine(evict(tenant, gone, changed, now), Boolean::logicalAnd));
    }

    /** A key that has also changed may have a root again. */
    private CompletableFuture<Boolean> evict(@Nullable String tenant, Set<Object> gone, Set<Object> changed, long now) {
        List<EntryKey> evicted =
                gone.stream().map(key -> EntryKey.root(tenant, key)).toList();
        return filler.region.mark(evicted, true).thenApply(removed -> {
            List<EntryKey> entries = refillable(evicted, removed);
            filler.flights.cancel(entries);
            if (removed.delivered()) {
                refill(
                        entries.stream()
                                .filter(key -> changed.contains(key.subject()))
                                .toList(),
                        true,
                        now);
            }
            return removed.delivered();
        });
    }

    /** Variants that were never cached can't be guessed. */
    private List<EntryKey> refillable(List<EntryKey> slots, CacheRegion.Marked marked) {
        return spec.onlyCached || !spec.variantTypes().isEmpty() ? marked.entries() : slots;
    }

    private void refill(List<EntryKey> keys, boolean screened, long now) {
        if (!keys.isEmpty()) {
            filler.flights.refill(keys, Flight.Priority.KEYED, flight -> {
                flight.screened &= screened;
                flight.attempt = 0;
                if (flight.markedAt == null) {
                    flight.markedAt = now;
                }
            });
        }
    }

    /** Marks one key's slot and refills it, whatever the filter says. */
    public CompletableFuture<Void> refill(EntryKey key, boolean hasVariant, @Nullable Call call) {
        return tracked(filler.region.mark(List.of(key), false).thenAccept(marked -> {
            Set<EntryKey> keys = new LinkedHashSet<>(spec.variantTypes().isEmpty() ? List.of() : marked.entries());
            if (hasVariant) {
                keys.add(key);
            }
            if (!spec.inCaller && !spec.secured) {
                filler.flights.refill(keys, Flight.Priority.KEYED, flight -> {
                    flight.screened = false;
                    flight.call = call;
                });
            }
        }));
    }

    public CompletableFuture<Void> evict(EntryKey key) {
        return tracked(filler.region
                .mark(List.of(key), true)
                .thenAccept(removed -> filler.flights.cancel(refillable(List.of(key), removed))));
    }

    @Override
    public CompletableFuture<Boolean> markAll(Probe.Cause cause, boolean rootsGone) {
        filler.probe.markedAll(cause);
        return tracked(filler.region.markAll(rootsGone).thenApply(delivered -> {
            refillStale();
            return delivered;
        }));
    }

    @Override
    public Optional<Set<Object>> keysFor(@Nullable String tenant, List<Change> changes) {
        Set<Object> keys = new HashSet<>();
        try (Host.Scope scope = filler.host.open(tenant, waiting -> {})) {
            for (Change change : changes) {
                Collection<?> affected = requireNonNull(spec.alsoOnKeys).apply(change);
                if (affected == null) {
                    return Optional.empty();
                }
                affected.forEach(key -> keys.add(RootKeys.of(spec, key)));
            }
            return Optional.of(keys);
        } catch (RuntimeException e) {
            LOG.log(
                    warnedOfFunction.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                    spec.message("alsoOnKeys failed, so the whole warmer is marked."),
                    e);
            return Optional.empty();
        }
    }

    /** Starts or extends the pass over what is cached. */
    public void refillStale() {
        if (spec.isWarmer()) {
            sweep.request();
        }
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return tracked(filler.region.evictAll());
    }
}
