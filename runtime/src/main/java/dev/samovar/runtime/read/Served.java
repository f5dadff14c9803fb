package dev.samovar.runtime.read;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.support.Futures;
import org.jspecify.annotations.Nullable;

/** What a read came to. With neither an entry nor a failure, the caller must run the fill itself. */
record Served(
        @Nullable Entry entry, Probe.Read how, @Nullable Throwable failure) {
    static final Served RUN_YOURSELF = new Served(null, Probe.Read.BYPASS, null);

    static Served of(Entry entry, Probe.Read how) {
        return new Served(entry, how, null);
    }

    static Served failed(Throwable failure) {
        return new Served(null, Probe.Read.ERROR, failure);
    }

    /** Throws the fill's failure as itself. */
    Entry orThrow() {
        if (failure != null) {
            throw Futures.rethrow(failure);
        }
        return requireNonNull(entry);
    }
}
