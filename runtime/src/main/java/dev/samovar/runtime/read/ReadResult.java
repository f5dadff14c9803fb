package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.fill.queue.FillResult;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import org.jspecify.annotations.Nullable;

/** The result of one read. With neither an entry nor a failure, the caller must run the fill itself. */
record ReadResult(
        @Nullable Entry entry,
        CacheListener.Read how,
        @Nullable Throwable failure,
        boolean provisional) {
    static final ReadResult RUN_YOURSELF = new ReadResult(null, CacheListener.Read.BYPASS, null, false);

    static ReadResult of(Entry entry, CacheListener.Read how) {
        return new ReadResult(entry, how, null, false);
    }

    static ReadResult failed(Throwable failure) {
        return new ReadResult(null, CacheListener.Read.ERROR, failure, false);
    }

    /** See {@link FillResult#provisional}. */
    ReadResult provisionalIf(boolean unwatched) {
        return new ReadResult(entry, how, failure, unwatched);
    }

    /** Throws the fill's failure as itself. */
    Entry orThrow() {
        if (failure != null) {
            throw Futures.rethrow(failure);
        }
        return requireNonNull(entry);
    }
}
