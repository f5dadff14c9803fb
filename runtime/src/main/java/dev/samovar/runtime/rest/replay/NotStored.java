package dev.samovar.runtime.rest.replay;

import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.check.Unstorable;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What a replay gives in place of a response to store. */
public sealed interface NotStored extends Unstorable {
    /** The method read these parts of the request, which were not in its key. Add them, and ask again. */
    record NeedsParts(Set<String> names) implements NotStored {}

    /** Each caller must run the method itself, this time. */
    record RunUncached() implements NotStored {}

    /** No response of this method can be stored. */
    record Uncacheable(String reason) implements NotStored {}

    /** A response or an exception that is for one caller alone, as one that sets a cookie is. */
    final class ForOneCaller implements NotStored {
        private final AtomicReference<@Nullable Object> outcome;

        ForOneCaller(Object outcome) {
            this.outcome = new AtomicReference<>(outcome);
        }

        /** Gives the first who asks a {@link StoredResponse} or an exception, and the others null. */
        public @Nullable Object claim() {
            return outcome.getAndSet(null);
        }
    }
}
