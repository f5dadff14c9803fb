package dev.samovar;

import java.time.Duration;

/**
 * The entry point, available as a bean. It is thread-safe.
 *
 * <pre>{@code
 * String dollar = samovar.drink("rate", "USD");
 * }</pre>
 */
public interface Samovar {
    /**
     * Registers a definition.
     *
     * @throws SamovarException listing every fault of the definition
     */
    <K, V> Warmer<K, V> fill(Definition<K, V> definition);

    /** Reads a value, as {@link Warmer#drink} does. It is null if the fill returned null. */
    @SuppressWarnings("TypeParameterUnusedInFormals")
    <V> V drink(String name, Object key);

    /** Registers the definition unless its name is known already, and then reads a value, which may be null. */
    <K, V> V keepWarm(Definition<K, V> definition, K key);

    /**
     * The handle of a warmer or cached method.
     *
     * @throws SamovarException listing the known names, if this one is not among them
     */
    <K, V> Warmer<K, V> warmer(String name);

    /**
     * Reports a write that Samovar can't see, such as another program's. Inside a transaction it counts at the
     * commit, and outside one at once.
     *
     * @param ids the rows that were inserted, updated or deleted; none means that any row may have changed
     */
    void changed(Class<?> entityClass, Object... ids);

    /**
     * Marks every value whose fill called {@link Fill#dependsOn} with this tag, on every node. Inside a transaction it counts at the
     * commit, and outside one at once.
     */
    default void changedTag(String tag) {
        throw new SamovarException("Only the Samovar bean can mark a tag.");
    }

    /** Evicts every value of every warmer and cached method, as between two tests. */
    void evictAll();

    /**
     * Blocks until this node has no marks to deliver and no fills queued, running or due for a retry.
     *
     * @return false if the limit passed first
     */
    boolean awaitIdle(Duration limit);
}
