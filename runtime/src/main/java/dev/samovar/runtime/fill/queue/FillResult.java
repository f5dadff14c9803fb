package dev.samovar.runtime.fill.queue;

import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/**
 * How a fill ended, for those who waited. With neither an entry nor a failure, each of them runs the fill itself.
 *
 * @param provisional whether it read something unwatched, and so may lack a commit that came after it began
 */
public record FillResult(@Nullable Entry entry, @Nullable Throwable failure, boolean provisional) {
    public static final FillResult NOTHING = new FillResult(null, null, false);

    public static FillResult of(Entry entry) {
        return new FillResult(entry, null, false);
    }

    public static FillResult failed(Throwable failure) {
        return new FillResult(null, failure, false);
    }

    public FillResult provisionalIf(boolean unwatched) {
        return new FillResult(entry, failure, unwatched);
    }
}
