package dev.samovar.runtime.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Timers;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A token that a fill takes from the store before it reads anything, so that the store can tell whether a mark came
 * during the fill. This is the lease protocol, which every store follows:
 *
 * <ol>
 *   <li>A fill of category 7 takes lease 1, and reads the product's name, "Assam".
 *   <li>A transaction renames the product to "Ceylon", commits, and marks category 7.
 *   <li>The refill takes lease 2, reads "Ceylon" and puts it. No mark came after lease 2, so the value is fresh.
 *   <li>The first fill puts "Assam". Lease 1 is older than the stored value's, so the store drops it.
 * </ol>
 *
 * <p>Had "Assam" arrived first, it would have been stored as stale, because a mark came after lease 1.
 */
public interface Lease {
    /** An entry that makes the fill needless. Such a lease needs no {@link #release}. */
    default @Nullable Entry ready() {
        return null;
    }

    /** If another node is filling, what completes when it is time to {@link #retry}. */
    default @Nullable CompletableFuture<Void> busy() {
        return null;
    }

    /** Whether this process knows, without asking the store, that no mark has come since. */
    default boolean isCurrent() {
        return false;
    }

    /** Asks again. Any value that reflects the marks up to the first attempt counts as {@link #ready}. */
    default CompletableFuture<Lease> retry() {
        return completedFuture(this);
    }

    /**
     * Offers the fill's value and ends the lease. The value is fresh if no mark came after the lease. If one did, it
     * still replaces an older value. After an eviction, or behind a later lease's value, it is dropped.
     *
     * @param freshFor a shorter time than the policy's, or null. Zero stores the value as stale.
     * @return the entry for the fill's own readers, stored or not
     */
    CompletableFuture<Entry> put(
            @Nullable Object value, Entry.@Nullable Rendered rendered, @Nullable Duration freshFor);

    default CompletableFuture<Entry> put(@Nullable Object value, Entry.@Nullable Rendered rendered) {
        return put(value, rendered, null);
    }

    /** Ends the lease with no value. */
    CompletableFuture<Void> release();

    /** A lease that stores nothing. */
    static Lease none(Timers timers) {
        return new Lease() {
            @Override
            public CompletableFuture<Entry> put(
                    @Nullable Object value, Entry.@Nullable Rendered rendered, @Nullable Duration freshFor) {
                return completedFuture(new Entry(value, rendered, timers.nanos()));
            }

            @Override
            public CompletableFuture<Void> release() {
                return Futures.done();
            }
        };
    }
}
