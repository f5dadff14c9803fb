package dev.samovar.runtime.background;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.fill.CacheContext;
import dev.samovar.runtime.fill.FillScope;
import dev.samovar.runtime.fill.queue.RepeatedReads;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.MethodCall;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.support.Futures;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Puts one definition's marks into the store, and then queues the refills. */
public final class CacheInvalidation implements InvalidationTarget {
    private static final Logger LOG = Logger.getLogger(CacheInvalidation.class);

    private record MarkCause(long nanos, @Nullable Object trace) {}

    private final AtomicBoolean warnedOfFunction = new AtomicBoolean();
    private final CacheContext context;
    private final SingleFlight flights;
    private final CacheSpec spec;
    private final StaleKeyRefill staleKeys;

    public CacheInvalidation(CacheContext context, SingleFlight flights) {
        this.context = context;
        this.flights = flights;
        this.spec = context.spec();
        this.staleKeys = new StaleKeyRefill(context, flights);
    }

    @Override
    public CacheSpec spec() {
        return spec;
    }

    @Override
    public CacheListener listener() {
        return context.listener();
    }

    private <T> CompletableFuture<T> tracked(CompletableFuture<T> work) {
        context.inFlight().track(work);
        return work;
    }

    @Override
    public CompletableFuture<Boolean> mark(@Nullable String tenant, Set<Object> changed, Set<Object> gone) {
        MarkCause cause = new MarkCause(
                context.timers().nanos(), context.services().tracing().current());
        context.services().load().marked();
        List<EntryKey> marked = new ArrayList<>(changed.size());
        for (Object key : changed) {
            if (!gone.contains(key)) {
                marked.add(EntryKey.root(tenant, key));
            }
        }
        CompletableFuture<Boolean> staled = context.region().mark(marked, false).thenApply(stale -> {
            if (stale.delivered()) {
                refill(refillable(marked, stale), spec instanceof WarmerSpec warmer && warmer.filter() != null, cause);
            }
            return stale.delivered();
        });
        return tracked(
                gone.isEmpty() ? staled : staled.thenCombine(evict(tenant, gone, changed, cause), Boolean::logicalAnd));
    }

    /** Evicts keys that have lost their root. One that has also changed may have a new root, so it is refilled if it has. */
    private CompletableFuture<Boolean> evict(
            @Nullable String tenant, Set<Object> gone, Set<Object> changed, MarkCause cause) {
        List<EntryKey> evicted =
                gone.stream().map(key -> EntryKey.root(tenant, key)).toList();
        return context.region().mark(evicted, true).thenApply(removed -> {
            List<EntryKey> entries = refillable(evicted, removed);
            flights.cancel(entries);
            if (removed.delivered()) {
                refill(
                        entries.stream()
                                .filter(key -> changed.contains(key.subject()))
                                .toList(),
                        true,
                        cause);
            }
            return removed.delivered();
        });
    }

    /** Returns the entries to refill: every marked root, or only the cached ones where the arguments of others are unknown. */
    private List<EntryKey> refillable(List<EntryKey> slots, CacheRegion.Marked marked) {
        return spec instanceof WarmerSpec warmer
                        && !warmer.onlyCached()
                        && spec.variantTypes().isEmpty()
                ? slots
                : marked.entries();
    }

    private void refill(List<EntryKey> keys, boolean checkRootFirst, MarkCause cause) {
        if (!keys.isEmpty() && !spec.runsInCaller()) {
            flights.refillMarked(
                    keys.size() <= RepeatedReads.MAX_ONE_OFF_REFILLS
                            ? keys
                            : keys.stream()
                                    .filter(context.repeated().newAllowance())
                                    .toList(),
                    checkRootFirst,
                    cause.nanos,
                    cause.trace);
        }
    }

    /** Marks one key's slot and refills it, whatever the filter says. */
    public CompletableFuture<?> refill(EntryKey key, boolean hasVariant, @Nullable MethodCall call) {
        return clear(
                key,
                slot -> context.region().mark(List.of(slot), false).thenAccept(marked -> {
                    Set<EntryKey> keys = new LinkedHashSet<>(spec.hasVariants() ? marked.entries() : List.of());
                    if (!spec.runsInCaller() && (spec.isKeptWarm() || !spec.isSecured())) {
                        if (hasVariant) {
                            keys.remove(slot);
                            flights.refillRequested(List.of(slot), call);
                        }
                        flights.refillRequested(keys, null);
                    }
                }));
    }

    public CompletableFuture<?> evict(EntryKey key) {
        return clear(
                key,
                slot -> context.region()
                        .mark(List.of(slot), true)
                        .thenAccept(removed -> flights.cancel(refillable(List.of(slot), removed))));
    }

    /** Another node may have learned to keep the same call in another slot. */
    private CompletableFuture<?> clear(EntryKey key, Function<EntryKey, CompletableFuture<Void>> clearing) {
        return passOn(clearing.apply(key)
                .thenCompose(cleared -> context.dependencies().catchUp())
                .thenCompose(caughtUp -> {
                    EntryKey current = context.keys().current(key);
                    return current.equals(key) ? Futures.done() : clearing.apply(current);
                }));
    }

    /** Goes on to the warmers whose values may hold what was cleared. */
    private <T> CompletableFuture<T> passOn(CompletableFuture<T> clearing) {
        return tracked(
                clearing.thenCompose(result -> context.dependencies().cleared().thenApply(passed -> result)));
    }

    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        return passOn(context.region().evictGroup(tenant, group));
    }

    @Override
    public CompletableFuture<Boolean> markAll(WholeMarkCause cause, boolean rootsGone) {
        context.listener().markedAll(cause);
        context.services().load().marked();
        staleKeys.causedBy(context.services().tracing().current());
        return passOn(context.region().markAll(rootsGone).thenApply(delivered -> {
            refillStale();
            return delivered;
        }));
    }

    @Override
    public Optional<Set<Object>> keysFor(@Nullable String tenant, List<Change> changes) {
        WarmerSpec warmer = requireNonNull(spec.root());
        Set<Object> keys = new HashSet<>();
        try (FillScope scope = context.openScope(tenant)) {
            for (Change change : changes) {
                Collection<?> affected = requireNonNull(warmer.alsoOnKeys()).apply(change);
                if (affected == null) {
                    return Optional.empty();
                }
                affected.forEach(key -> keys.add(RootKeyConverter.of(warmer, key)));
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
        if (spec.isKeptWarm() && !spec.runsInCaller()) {
            staleKeys.request();
        }
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return passOn(context.region().evictAll());
    }

    @Override
    public CompletableFuture<Boolean> evictForSchemaChange() {
        flights.cancelAll();
        return evictAll();
    }
}
