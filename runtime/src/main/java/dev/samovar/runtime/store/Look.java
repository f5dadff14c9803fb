package dev.samovar.runtime.store;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a reader found.
 *
 * @param entry fresh, or stale and young enough to serve; null if the key is cold
 * @param satisfiedBy whether a fill under a given lease reflects every mark that this reader must see
 */
public record Look(@Nullable Entry entry, boolean fresh, Predicate<Lease> satisfiedBy) {
    /** A store that has nothing to say. No fill that has begun can be trusted to be recent enough. */
    public static final Look BLIND = new Look(null, false, lease -> false);
}
