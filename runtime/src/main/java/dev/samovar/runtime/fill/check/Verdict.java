package dev.samovar.runtime.fill.check;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What may be done with a fill's values, given what it read.
 *
 * @param freshFor null for as long as the policy says
 */
public record Verdict(Kind kind, @Nullable Duration freshFor) {
    public enum Kind {
        FRESH,
        /** It read something that wasn't watched when it began, and is now. The values are stale, and are filled again. */
        LEARNED,
        /** The store couldn't be told what it read. */
        UNSTORED,
        /** The keys of a batch shared rows, so that what each of them read can't be told. Each is filled again, alone. */
        ONE_BY_ONE
    }

    public static final Verdict FRESH = new Verdict(Kind.FRESH, null);
    public static final Verdict LEARNED = new Verdict(Kind.LEARNED, Duration.ZERO);
    public static final Verdict UNSTORED = new Verdict(Kind.UNSTORED, null);
    public static final Verdict ONE_BY_ONE = new Verdict(Kind.ONE_BY_ONE, null);

    public static Verdict fresh(@Nullable Duration limit) {
        return new Verdict(Kind.FRESH, limit);
    }
}
