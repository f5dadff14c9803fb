package dev.samovar.runtime.fill;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** What a read must know of its caller's transaction. No method flushes. */
public interface CallerTransaction {
    boolean isActive();

    /** Whether the caller reads every tenant's rows. No one tenant's commits could keep such a value right. */
    boolean seesAllTenants();

    /** Whether the transaction may have changed something that this definition depends on. */
    boolean changedDependency();

    /** Whether an entry that was fresh a moment ago is certain to be right for the transaction. */
    boolean mayUseFreshEntry();

    boolean changedAnything();

    /** Runs an eviction again after the commit. Until then, the transaction's reads bypass the cache. */
    void repeatAfterCommit(Supplier<CompletableFuture<?>> eviction);
}
