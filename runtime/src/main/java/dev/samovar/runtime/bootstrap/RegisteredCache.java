package dev.samovar.runtime.bootstrap;

import dev.samovar.runtime.background.CacheInvalidation;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.fill.queue.SingleFlight;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.learn.Learner;
import dev.samovar.runtime.read.WarmerImpl;
import org.jspecify.annotations.Nullable;

/**
 * A definition at work.
 *
 * @param declared the dependencies that it declares, or null if no commit marks it
 * @param learner also null if it is switched off
 */
public record RegisteredCache(
        WarmerImpl<Object, Object> handle,
        Policy policy,
        CacheInvalidation invalidation,
        SingleFlight flights,
        @Nullable DependencyTree declared,
        @Nullable Learner learner) {
    public CacheSpec spec() {
        return handle.spec();
    }
}
