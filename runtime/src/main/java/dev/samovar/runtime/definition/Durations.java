package dev.samovar.runtime.definition;

import io.quarkus.runtime.configuration.DurationConverter;
import java.time.Duration;
import java.util.Optional;

/** Duration strings, in the syntax of Quarkus's configuration. */
public final class Durations {
    /** Longer ones are cut to this, so that sums of nanoseconds can't overflow. */
    private static final Duration MAX = Duration.ofDays(36_500);

    private Durations() {}

    /** Empty for an empty string. */
    public static Optional<Duration> parse(String text) {
        return Optional.ofNullable(DurationConverter.parseDuration(text));
    }

    public static Duration capped(Duration duration) {
        return duration.compareTo(MAX) > 0 ? MAX : duration;
    }
}
