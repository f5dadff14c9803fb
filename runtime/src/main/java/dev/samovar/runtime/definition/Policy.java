package dev.samovar.runtime.definition;

import java.time.Duration;
import java.util.OptionalInt;

/**
 * The settings of one definition, after annotation, configuration and defaults have been combined.
 *
 * @param freshForByTime for a warmer's value that can change with no commit
 */
public record Policy(
        boolean enabled,
        Duration freshFor,
        Duration freshForByTime,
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
        Duration retryDelay) {

    /** How long an entry is of any use. */
    public Duration lifetime() {
        return freshFor.plus(staleFor);
    }

    /** How long a shared store keeps an entry's counters. They are written before the fill, and must outlive its value. */
    public Duration versionLifetime() {
        return lifetime().plus(fillLimit);
    }

    public Policy switchedOff() {
        return new Policy(
                false,
                freshFor,
                freshForByTime,
                staleFor,
                timeout,
                mustRevalidate,
                staleIfError,
                queue,
                maxEntries,
                maxVariants,
                batchSize,
                fillLimit,
                retries,
                retryDelay);
    }
}
