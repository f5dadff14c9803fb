package dev.samovar.runtime.definition;

import dev.samovar.Cached;
import java.time.Duration;
import java.util.OptionalInt;

/**
 * The settings of one definition, after annotation, configuration and defaults have been combined.
 *
 * @param acceptsAge whether the user has said how long a value may be kept, as every {@link Cached} does
 * @param freshForUnread for a warmer's value that rests on nothing that a commit could change
 */
public record Policy(
        boolean enabled,
        Duration freshFor,
        boolean acceptsAge,
        Duration freshForUnread,
        Duration recheckAfter,
        Duration staleFor,
        Duration timeout,
        boolean mustRevalidate,
        boolean staleIfError,
        String queue,
        long maxEntries,
        OptionalInt maxVariants,
        int batchSize,
        Duration fillLimit,
        int retries,
        Duration retryDelay) {}
