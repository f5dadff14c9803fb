package dev.samovar.runtime.fill;

import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/** How a fill ended for those who waited. With neither an entry nor a failure, each must see to its own value. */
public record Outcome(@Nullable Entry entry, @Nullable Throwable failure) {
    static final Outcome NOTHING = new Outcome(null, null);

    static Outcome of(Entry entry) {
        return new Outcome(entry, null);
    }

    static Outcome failed(Throwable failure) {
        return new Outcome(null, failure);
    }
}
