package dev.samovar.runtime.store;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a reader found.
 *
 * @param entry fresh, or stale and young enough to serve; null if the key is cold
 * @param satisfiedBy whether a fill under a given lease reflects every mark that this reader must see
 */
public record LookupResult(@Nullable Entry entry, boolean fresh, Predicate<Lease> satisfiedBy) {
    /** The result when the store is down or switched off. The reader then joins no fill that has already begun. */
    public static final LookupResult UNAVAILABLE = new LookupResult(null, false, lease -> false);
}
