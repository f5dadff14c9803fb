package dev.samovar.runtime.definition;

import dev.samovar.Refresh;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What {@link Refresh} says. An empty string or a null means that the option was not given. */
public record RefreshOptions(
        String cron,
        String every,
        boolean onStart,
        @Nullable Supplier<? extends Iterable<?>> keys) {
    public static final RefreshOptions NONE = new RefreshOptions("", "", false, null);

    public boolean isScheduled() {
        return onStart || !cron.isEmpty() || !every.isEmpty();
    }
}
