package dev.samovar.runtime.store;

import dev.samovar.runtime.key.EntryKey;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One definition's entries. No future fails: a store that is down looks empty, grants leases that store nothing, and
 * keeps the marks for later.
 */
public interface CacheRegion {
    /**
     * @param entries those that the marked slots held, or were filling
     * @param delivered false if the marks are only kept for later
     */
    record Marked(List<EntryKey> entries, boolean delivered) {}

    /** The fresh entry for a key with no tenant, group or variant, if this process has it at hand. Never allocates. */
    @Nullable
    Entry peekPlain(Object subject);

    /** The fresh entry, if this process has it at hand. */
    @Nullable
    Entry peek(EntryKey key);

    /** False if {@link #peek} never finds anything. */
    default boolean hasEntriesAtHand() {
        return true;
    }

    /** @param forValue false if the rendered bytes will do, so that the value needn't be decoded */
    CompletableFuture<List<LookupResult>> lookUp(List<EntryKey> keys, boolean forValue);

    /** @param exclusive whether to stand back for a fill that another node is running */
    CompletableFuture<List<Lease>> lease(List<EntryKey> keys, boolean exclusive);

    /** Marks or evicts all variants of each key. */
    CompletableFuture<Marked> mark(List<EntryKey> keys, boolean evict);

    /** @param dropValues whether to drop the stale fallbacks too; their keys stay {@link #cached} */
    CompletableFuture<Boolean> markAll(boolean dropValues);

    CompletableFuture<Boolean> evictAll();

    CompletableFuture<Boolean> evictGroup(@Nullable String tenant, Object group);

    /** A warmer's keys that hold a value or a lease. The iterator may block, and tolerates concurrent changes. */
    Iterator<EntryKey> cached();
}
