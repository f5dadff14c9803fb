package dev.samovar.runtime.fill;

import dev.samovar.runtime.fill.check.Unstorable;
import dev.samovar.runtime.fill.check.Verdict;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Does with each filled value what its {@link Verdict} allows, and ends its lease. */
final class FilledValues {
    private final CacheContext context;
    private final SingleFlight flights;
    private final Function<@Nullable Object, Entry.@Nullable Rendered> renderer;

    FilledValues(
            CacheContext context, SingleFlight flights, Function<@Nullable Object, Entry.@Nullable Rendered> renderer) {
        this.context = context;
        this.flights = flights;
        this.renderer = renderer;
    }

    /** @param storable false if the value is only for the readers who wait */
    CompletableFuture<FillResult> store(PendingFill fill, @Nullable Object value, boolean storable, Verdict verdict) {
        EntryKey key = fill.key();
        EntryKey current = context.keys().current(key);
        // Marks now go to another slot, and would never reach this one.
        boolean moved = !current.equals(key);
        boolean unstorable = value instanceof Unstorable;
        CompletableFuture<Entry> put = storable && !moved && !unstorable && verdict.kind() != Verdict.Kind.UNSTORED
                ? fill.lease().put(value, renderer.apply(value), verdict.freshFor())
                : fill.lease()
                        .release()
                        .thenCompose(released -> moved || unstorable ? evictIfHeld(key) : Futures.done())
                        .thenApply(
                                done -> new Entry(value, null, context.timers().nanos()));
        return put.thenApply(entry -> {
            if ((moved || verdict.kind() == Verdict.Kind.LEARNED)
                    && storable
                    && !unstorable
                    && !context.spec().runsInCaller()) {
                flights.refillRequested(List.of(current), null);
            }
            return FillResult.of(entry).provisionalIf(moved || verdict.kind() != Verdict.Kind.FRESH);
        });
    }

    private CompletableFuture<Void> evictIfHeld(EntryKey key) {
        return context.region()
                .lookUp(List.of(key), false)
                .thenCompose(found -> found.get(0).entry() == null
                        ? Futures.done()
                        : context.region().mark(List.of(key), true).thenAccept(evicted -> {}));
    }
}
