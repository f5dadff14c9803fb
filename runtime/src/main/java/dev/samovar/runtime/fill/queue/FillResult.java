package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/** How a fill ended, for those who waited. With neither an entry nor a failure, each of them runs the fill itself. */
public record FillResult(@Nullable Entry entry, @Nullable Throwable failure) {
    public static final FillResult NOTHING = new FillResult(null, null);

    public static FillResult of(Entry entry) {
        return new FillResult(entry, null);
    }

    public static FillResult failed(Throwable failure) {
        return new FillResult(null, failure);
    }
}
