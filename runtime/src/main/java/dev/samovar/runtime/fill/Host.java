package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.ValueKeys;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one definition's reads and fills need from transactions and the ORM. */
public interface Host extends ValueKeys.Entities {
    /** A fill's surroundings, open on the current thread. */
    interface Scope extends AutoCloseable {
        /** Ends a fill that succeeded. Only a cached method's transaction commits. */
        void succeed(List<EntryKey> keys, List<@Nullable Object> values) throws Exception;

        @Override
        void close();
    }

    boolean hasTenants();

    @Nullable
    String tenant();

    /** Whether the caller reads every tenant's rows, so that no one tenant's commits could keep its value right. */
    boolean callerSeesAllTenants();

    boolean inTransaction();

    /** Whether the caller's transaction may have changed what this definition depends on, or is a fill that must not use a stored value of it. It never flushes. */
    boolean callerChangedDependency();

    /** Whether the caller's transaction may have changed anything. It never flushes. */
    boolean callerChangedAnything();

    /** Clears once more when the caller's transaction has committed. Until then, that transaction reads past the cache. */
    void repeatAfterCommit(Supplier<CompletableFuture<?>> clearing);

    /**
     * Starts a transaction and a persistence context, and a request scope unless the thread has one.
     *
     * @param awaitingConnection told when the fill starts and stops waiting for a database connection
     */
    Scope open(@Nullable String tenant, Consumer<Boolean> awaitingConnection);

    /** In a scope: the keys that have a root, spelt as the database spells them. */
    Set<Object> roots(List<Object> keys, @Nullable Predicate<Object> filter);

    /** In a scope: the next page of root keys. */
    List<Object> rootsAfter(@Nullable Object last, int count);

    /** Loads the entities' collections that values hold, for a fill that ran in its caller's session. */
    void loadLazyCollections(List<@Nullable Object> values);

    boolean holdsEntity(List<@Nullable Object> arguments);

    /** In a scope: the arguments with each entity loaded anew, or null if that can't be done. */
    @Nullable
    List<@Nullable Object> reload(List<@Nullable Object> arguments);
}
