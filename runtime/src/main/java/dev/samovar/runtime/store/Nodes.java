package dev.samovar.runtime.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Read;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How this node's commits reach the others, and theirs reach its {@link ChangeLog}. */
public interface Nodes extends AutoCloseable {
    enum Trust {
        /** Every commit that has returned is in this node's log. */
        CURRENT,
        /** That holds after {@link #catchUp}. */
        ASK,
        /** Nothing cached may be served. */
        NONE
    }

    /** Held by the one node that does a job. */
    interface Lock {
        void end();
    }

    /** Completes when every node that can be reached will see the commit. It never fails. */
    CompletableFuture<?> publish(Commit commit);

    /** For a change that no transaction of the application made, and that each instance finds by itself unless they share a log. */
    default CompletableFuture<?> publishSeenByAll(Commit commit) {
        return publish(commit);
    }

    /** @param forDatabase false for values that nothing has marked so far, and that no commit to a database can */
    Trust trust(boolean forDatabase);

    /** Gives false if the other nodes' commits can't be had now. */
    default CompletableFuture<Boolean> catchUp() {
        return completedFuture(true);
    }

    /** Whether some instance may be committing unheard, so that values must be fresh only briefly. */
    boolean isInDoubt();

    /** Whether it is this node's turn to look for what all could see, such as another program's write. */
    default boolean speaksForAll() {
        return true;
    }

    /** Says that a value with these reads is cached here, so that other nodes should tell the columns that its conditions use. */
    void depends(Read[] reads);

    /** The listener hears every commit that enters the log, from any node. */
    void onCommit(Consumer<Commit> listener);

    /**
     * Asks to run a job. The answer is empty while any node runs it, if a node ran this {@code tick} or a later one, or if the last run
     * began less than {@code gap} ago.
     *
     * @param tick the time that a cron run is due, or 0
     */
    CompletableFuture<Optional<Lock>> tryLock(String name, long tick, Duration gap);

    /** Null unless the nodes share their values. */
    default @Nullable Bulletin bulletin(String purpose) {
        return null;
    }

    /** Why nothing cached may be served now, if that is so. */
    Optional<String> outage();

    default long errors() {
        return 0;
    }

    /** Says that the application is shutting down, so that losing a connection is no news. Commits may still come. */
    default void stopping() {}

    @Override
    void close();
}
