package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The freshness policy of a {@link KeepWarm} or {@link Cached} method. Durations are strings such as {@code "300ms"},
 * {@code "5m"} or {@code "PT1H"}.
 *
 * <p>Configuration for the method's name overrides what is written here, and that overrides global configuration.
 *
 * <pre>{@code
 * @Cached
 * @Freshness(freshFor = "1h", staleIfError = true)
 * public String forecast(String currency) {
 *     return bank.quote(currency);
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Freshness {
    /** The age at which a value goes stale without a mark. By default 24 hours for a warmer, and otherwise 5 minutes. Setting it also says
     * that a value may be kept that long although it rests on the clock, a remote call or a random number. */
    String freshFor() default "";

    /** How long after going stale a value may still be served. By default 30 minutes. */
    String staleFor() default "";

    /** How long a read waits for the refill before it takes the stale value. By default 300 ms; 0 never waits. */
    String timeout() default "";

    /** Never serve a stale value. */
    boolean mustRevalidate() default false;

    /** Serve the stale value when the refill fails. Otherwise the fill's exception reaches the caller. */
    boolean staleIfError() default false;
}
