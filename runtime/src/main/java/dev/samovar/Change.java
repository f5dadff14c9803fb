package dev.samovar;

import org.jspecify.annotations.Nullable;

/**
 * A committed change to one row of an {@link KeepWarm#alsoOn} entity. It is immutable and thread-safe. A to-one
 * association's value is its target's id.
 *
 * <pre>{@code
 * public Collection<Object> apply(Change change) {
 *     return Stream.of(change.before("homeId"), change.after("homeId")).filter(Objects::nonNull).toList();
 * }
 * }</pre>
 */
public interface Change {
    /** The entity's class. */
    Class<?> entity();

    /** The row's id. */
    Object id();

    /**
     * An attribute's value before the write, or null for an inserted row.
     *
     * @throws SamovarException if it isn't known; let that pass, and the whole warmer is marked
     */
    @Nullable
    Object before(String attribute);

    /**
     * An attribute's value after the write, or null for a deleted row.
     *
     * @throws SamovarException if it isn't known; let that pass, and the whole warmer is marked
     */
    @Nullable
    Object after(String attribute);
}
