package dev.samovar.runtime.definition;

import dev.samovar.Freshness;
import org.jspecify.annotations.Nullable;

/** What {@link Freshness} says. An empty string or a null means that the option was not given. */
public record FreshnessOptions(
        String freshFor,
        String staleFor,
        String timeout,
        @Nullable Boolean mustRevalidate,
        @Nullable Boolean staleIfError) {
    public static final FreshnessOptions NONE = new FreshnessOptions("", "", "", null, null);
}
