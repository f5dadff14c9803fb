package dev.samovar.runtime.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.support.Timers;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The region of a definition whose caching is switched off. */
public record NoOpRegion(Timers timers) implements CacheRegion {
    @Override
    public @Nullable Entry peekPlain(Object subject) {
        return null;
    }

    @Override
    public @Nullable Entry peek(EntryKey key) {
        return null;
    }

    @Override
    public CompletableFuture<List<LookupResult>> lookUp(List<EntryKey> keys, boolean forValue) {
        return completedFuture(Collections.nCopies(keys.size(), LookupResult.UNAVAILABLE));
    }

    @Override
    public CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive) {
        return completedFuture(Collections.nCopies(keys.size(), Lease.none(timers)));
    }

    @Override
    public CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict) {
        return completedFuture(new Marked(List.of(), true));
    }

    @Override
    public CompletableFuture<Boolean> markAll(boolean dropValues) {
        return evictAll();
    }

    @Override
    public CompletableFuture<Boolean> evictAll() {
        return completedFuture(true);
    }

    @Override
    public CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group) {
        return evictAll();
    }

    @Override
    public Iterator<EntryKey> cached() {
        return Collections.emptyIterator();
    }
}
