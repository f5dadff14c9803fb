package dev.samovar.runtime.fill.check;

import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.reads.ReadSet;
import dev.samovar.runtime.support.Futures;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Holds what each fill read against what its definition depends on. The defaults are for one that learns nothing. */
public interface FillDependencies {
    FillDependencies NONE = new FillDependencies() {};

    /** The check of one fill. */
    interface Check {
        /**
         * Learns from a fill that has returned. It may wait for the store.
         *
         * @throws SamovarException if the auditor is to fail the fill
         */
        default Verdict judge(List<EntryKey> keys, List<@Nullable Object> arguments, ReadSet reads) {
            return Verdict.FRESH;
        }

        /** Whether a commit would have marked the keys for all that a fill read. It learns nothing. */
        default boolean wasWatched(List<EntryKey> keys, List<@Nullable Object> arguments, ReadSet reads) {
            return true;
        }
    }

    /** Call it after the lease is taken, and before the fill reads anything. */
    default Check begin() {
        return new Check() {};
    }

    /** Whether several keys may be filled together yet. It must not block. */
    default boolean allowsBatches() {
        return true;
    }

    /** Returns an object that is replaced whenever the dependencies change. */
    default Object version() {
        return this;
    }

    /** Whether other nodes may have learned what this one doesn't know yet. */
    default boolean mayLag() {
        return false;
    }

    default CompletableFuture<?> catchUp() {
        return Futures.done();
    }

    /** Passes on that some of this definition's values were marked or evicted, since others' values may hold them. */
    default CompletableFuture<?> cleared() {
        return Futures.done();
    }
}
