package dev.samovar.runtime.store;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.support.Timers;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A region that looks empty and stores nothing while its guard is shut, as a store in an outage does. Marks always pass. */
public record GuardedRegion(CacheRegion region, BooleanSupplier open, Timers timers) implements CacheRegion {
    private CacheRegion current() {
        return open.getAsBoolean() ? region : new NoOpRegion(timers);
    }

    @Override
    public @Nullable Entry peekPlain(Object subject) {
        return open.getAsBoolean() ? region.peekPlain(subject) : null;
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        return open.getAsBoolean() ? region.peek(key) : null;
    }

    @Override
    public CompletableFuture<List<LookupResult>> lookUp(List<EntryKey> keys, boolean forValue) {
        return current().lookUp(keys, forValue);
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return current().lease(keys, exclusive);
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        return region.mark(keys, evict);
    }

    @Override
    public CompletableFuture<Boolean> markAll(boolean dropValues) {
        return region.markAll(dropValues);
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return region.evictAll();
    }

    @Override
    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        return region.evictGroup(tenant, group);
    }

    @Override
    public Iterator<EntryKey> cached() {
        return current().cached();
    }

    @Override
    public boolean hasEntriesAtHand() {
        return region.hasEntriesAtHand();
    }
}
