package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.change.Match;
import dev.samovar.runtime.definition.Policy;
import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/**
 * How the fill of one key has ended.
 *
 * @param value what the method returned, for the caller that ran it
 * @param entry null unless others may have the value too
 * @param call with every input that the fill read
 * @param fill null if the method didn't run
 * @param match the first commit since the fill began that concerns the entry
 */
record Outcome(
        @Nullable Object value,
        @Nullable Throwable failure,
        @Nullable Entry entry,
        @Nullable Call call,
        @Nullable Observation fill,
        @Nullable Match match) {
    static final Outcome NOTHING = new Outcome(null, null, null, null, null, null);

    static Outcome failed(Throwable failure) {
        return new Outcome(null, failure, null, null, null, null);
    }

    Outcome with(@Nullable Match found) {
        return new Outcome(value, failure, entry, call, fill, found);
    }

    Outcome unstored() {
        return new Outcome(value, failure, null, call, fill, null);
    }

    /** Whether the method ran with just what this reader would have given it. */
    boolean isFor(Call reader) {
        return call == null
                || (call.key().equals(reader.key())
                        && call.inputs().size() <= reader.inputs().size());
    }

    boolean isRefused(Policy policy) {
        return fill != null && (fill.refusal(policy.acceptsAge()) != null || fill.isUnwanted());
    }
}
