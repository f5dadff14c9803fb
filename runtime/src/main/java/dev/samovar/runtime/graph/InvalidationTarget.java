package dev.samovar.runtime.graph;

import dev.samovar.Change;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A definition as the write side sees it. Its futures never fail. */
public interface InvalidationTarget {
    CacheSpec spec();

    CacheListener listener();

    /**
     * Marks the {@code changed} root keys and refills them, and evicts the {@code gone} ones. A key in both is evicted,
     * and refilled if it has a root.
     *
     * @return whether the marks reached the store; if not, they are kept for later
     */
    CompletableFuture<Boolean> mark(@Nullable String tenant, Set<Object> changed, Set<Object> gone);

    /**
     * Marks every value, for all tenants, and refills what was cached.
     *
     * @param rootsGone whether roots may have been deleted, so that no value may remain as a fallback
     */
    CompletableFuture<Boolean> markAll(WholeMarkCause cause, boolean rootsGone);

    CompletableFuture<Boolean> evictAll();

    /** Evicts every value, and drops the queued refills too, since their tables may be gone. */
    CompletableFuture<Boolean> evictForSchemaChange();

    /** Asks the user's function for the keys that changes affect. Empty if it can't tell. It blocks. */
    Optional<Set<Object>> keysFor(@Nullable String tenant, List<Change> changes);
}
