package dev.samovar;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.change.Read;
import java.time.Duration;
import java.time.Instant;

/**
 * Lets a cached method steer its own value, from inside. Each call also counts for the values that are being built around this one.
 * While the method runs uncached, these calls do nothing.
 *
 * <pre>{@code
 * @Cached
 * public String token(String account) {
 *     Grant grant = bank.logIn(account);
 *     Fill.freshUntil(grant.expires());
 *     Fill.dependsOn("account " + account);
 *     return grant.token();
 * }
 * }</pre>
 */
public final class Fill {
    private Fill() {}

    /**
     * Makes the value fresh until this time, in place of its {@code freshFor}. Of several calls the earliest counts. It also says that
     * the value may be kept although it rests on the clock, a remote call or a random number. Commits still mark it. It is never served
     * after that time.
     */
    public static void freshUntil(Instant end) {
        requireNonNull(end, "end");
        Observation fill = Observation.current();
        if (fill != null) {
            fill.chooseLife(Duration.between(Instant.now(), end));
        }
    }

    /** Makes {@link Samovar#changedTag} mark the value. A tag is any text, and is compared exactly. All tenants share it. */
    public static void dependsOn(String tag) {
        requireNonNull(tag, "tag");
        Observation fill = Observation.current();
        if (fill != null) {
            fill.add(Read.ofTag(tag));
        }
    }

    /** Gives the result to this caller alone, as for a fallback that the next call may improve on. */
    public static void dontStore() {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.dontStore();
        }
    }
}
