package dev.samovar.runtime.fill;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.fill.check.FillDependencies;
import dev.samovar.runtime.fill.queue.PendingFill;
import dev.samovar.runtime.fill.queue.ReaderContext;
import dev.samovar.runtime.fill.queue.RepeatedReads;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.KeyFactory;
import dev.samovar.runtime.store.CacheRegion;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Timers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the reads and fills of one definition work with.
 *
 * @param learner answers once the definition is registered
 * @param roots null unless the definition has a root entity
 */
public record CacheContext(
        CacheSpec spec,
        Policy policy,
        CacheRegion region,
        CacheListener listener,
        CallerTransaction caller,
        FillScope.Factory scopes,
        KeyFactory keys,
        Supplier<FillDependencies> learner,
        EntitySupport entities,
        @Nullable RootQueries roots,
        RepeatedReads repeated,
        SharedServices services) {
    public FillDependencies dependencies() {
        return learner.get();
    }

    public Timers timers() {
        return services.timers();
    }

    public InFlightCounter inFlight() {
        return services.inFlight();
    }

    /** Runs blocking work that is no fill. While the application stops, the result may fail without the work having run. */
    public <T> CompletableFuture<T> chore(Supplier<T> work) {
        return services.chore(work);
    }

    /** Whether shutdown has begun, so that no more background work is taken. */
    public boolean isStopping() {
        return services.isStopping();
    }

    /** Whether shutdown has stopped waiting for fills. */
    public boolean isStopped() {
        return services.isStopped();
    }

    /** Opens a scope for work that no reader waits for. */
    public FillScope openScope(@Nullable String tenant) {
        return scopes.open(tenant, FillScope.Purpose.OWN_QUERY, waiting -> {});
    }

    /** Opens the scope that a fill of the key would have. */
    public FillScope openFillScope(EntryKey key) {
        return scopes.open(key.tenant(), FillScope.Purpose.REFILL, waiting -> {});
    }

    FillScope openScope(List<PendingFill> batch, boolean forFill) {
        ReaderContext reader = batch.get(0).reader();
        return scopes.open(
                batch.get(0).key().tenant(),
                !forFill
                        ? FillScope.Purpose.OWN_QUERY
                        : reader == null
                                ? FillScope.Purpose.REFILL
                                : reader.inTransaction()
                                        ? FillScope.Purpose.READ_IN_TRANSACTION
                                        : FillScope.Purpose.READ,
                waiting -> batch.forEach(fill -> fill.setWaitingForConnection(waiting)));
    }

    public SamovarException overdue(EntryKey key) {
        return spec.fault("the fill of key " + key + " didn't end within "
                + policy.fillLimit().toMillis()
                + " ms. Make it faster, or raise quarkus.samovar.fill-limit or its queue's concurrency.");
    }
}
