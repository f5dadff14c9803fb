package dev.samovar.runtime.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.notes.NoteBoard;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A store: one {@link CacheRegion} for each definition. */
public interface CacheBackend extends AutoCloseable {
    /** Held by the one node that runs a scheduled refresh. */
    interface Lock {
        void end();
    }

    /**
     * @param onStale called when values went stale without a mark from the engine, as after an outage
     */
    CacheRegion open(CacheSpec spec, Policy policy, CanonicalKeys keys, Runnable onStale);

    /**
     * Asks to run a refresh. The answer is empty while any node runs it, if a node ran this {@code tick} or a later
     * one, or if the last run began less than {@code gap} ago.
     *
     * @param tick the time that a cron run is due, or 0
     */
    CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap);

    /** Opens the log of a definition whose region is open. The listener may be called at once. */
    LearnedLog openLearned(CacheSpec spec, LearnedLog.Listener listener);

    /**
     * Tells the logs' listeners what other nodes have learned. It gives false if the store can't be reached.
     *
     * @param afterCommit whether a failure must be made good later, by marking whole what has learned something meanwhile
     */
    default CompletableFuture<Boolean> refreshLearned(boolean afterCommit) {
        return completedFuture(true);
    }

    NoteBoard notes();

    /** Null if the store isn't shared. */
    default @Nullable Bulletin bulletin(String purpose) {
        return null;
    }

    /** Whether other nodes use it too. */
    boolean isShared();

    /** Says that start-up is over, and that every definition is open. */
    default void started() {}

    /** Says that the application is shutting down, so that losing the connection is no news. Marks may still come. */
    default void stopping() {}

    /** Evicts the values of a definition that only other nodes know, and tells whether that worked. */
    default CompletableFuture<Boolean> evictForeign(String name) {
        return completedFuture(true);
    }

    /** Why the store can't be used now, if it can't. */
    default Optional<String> outage() {
        return Optional.empty();
    }

    default long errors() {
        return 0;
    }

    @Override
    default void close() {}
}
