package dev.samovar;

import io.smallrye.mutiny.Multi;
import io.smallrye.mutiny.Uni;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * The handle of one warmer or cached method. It is thread-safe, and acts for the current tenant.
 *
 * <p>A warmer's key is its root's id or lookup key; numbers and strings are converted to that type. A cached method's
 * key is its argument, or the list of its arguments if it has none or several.
 *
 * <p>Inside a transaction, {@link #refill}, {@link #evict} and {@link #evictAll} act at once and again after the commit.
 *
 * <pre>{@code
 * String euro = rates.drink("EUR");
 * rates.evict("EUR");
 * }</pre>
 *
 * @param <K> the key's type
 * @param <V> the value's type; a value is null if the fill returned null
 */
public interface Warmer<K, V> {
    /** What the store holds for a key. */
    enum State {
        /** Nothing that may be served. */
        COLD,
        /** A value that a read returns at once. */
        FRESH,
        /** A value that is only the fallback for a slow refill. */
        STALE
    }

    /**
     * Reads a value, and fills it if need be. It is null if the fill returned null. The fill's own exception reaches the caller as itself.
     *
     * @throws SamovarException if the key is unusable, a worker's fill passes its time limit, or the call would have to wait
     *     on an event loop
     */
    V drink(K key);

    /**
     * Reads a value without blocking, on each subscription, and resumes on the subscriber's Vert.x context. The item
     * may be null. Other readers of the same key go on if it is cancelled. A subscriber on a worker thread that is inside a transaction does block.
     */
    Uni<V> drinkAsync(K key);

    /** Reads many values, and fills the misses together. The map follows the keys' order and omits null values. */
    Map<K, V> drinkAll(Collection<? extends K> keys);

    /** Reads like {@link #drinkAsync}, and gives the value with its stored bytes, for a REST method to return. */
    Uni<Cup<V>> pour(K key);

    /**
     * Gives the present value, and then each new one, on the subscriber's Vert.x context. A refill that gives an equal value sends
     * nothing, nor does one that gives null. A slow subscriber gets only the latest, and never an older one after a newer. The stream
     * completes when its root is deleted or the application stops. It fails if no worker can refill the value.
     */
    default Multi<V> watch(K key) {
        throw new SamovarException("Only a handle of Samovar's can be watched.");
    }

    /** Looks at the store without filling. */
    State state(K key);

    /** Marks the value stale and refills it in the background. */
    void refill(K key);

    /** Removes the value, all its variants and its stale fallback. A fill that is under way is not stored. */
    void evict(K key);

    /** Removes all values, of all tenants. On a handle from {@link #of}, only that object's. */
    void evictAll();

    /**
     * Starts to fill every cold or stale root that the filter accepts, page by page. A cached method takes its keys
     * from {@link Refresh#keys}.
     *
     * @return the number of keys visited, once all are done
     */
    CompletionStage<Long> warmAll();

    /** The handle of one variant: the arguments that the fill takes after the key. */
    Warmer<K, V> variant(@Nullable Object... arguments);

    /** The handle of the entries that belong to a bean's present {@link KeyState}. */
    Warmer<K, V> of(Object bean);
}
