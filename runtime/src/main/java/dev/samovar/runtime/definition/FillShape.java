package dev.samovar.runtime.definition;

/** How a fill returns its value. */
public enum FillShape {
    PLAIN,
    UNI,
    STAGE,
    /** {@code Map<K, V> f(Set<K>)}. */
    BATCH
}
