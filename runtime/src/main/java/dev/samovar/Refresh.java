package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.function.Supplier;

/**
 * Fills the cold and stale values of a {@link KeepWarm} or {@link Cached} method on a schedule, at start-up, or both.
 * Runs never overlap, and nodes that share a store take each run once.
 *
 * <pre>{@code
 * @Cached
 * @Refresh(every = "10m", onStart = true)
 * public String euro() {
 *     return bank.quote("EUR");
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Refresh {
    /** A cron expression, as the Quarkus Scheduler reads it. By default there is none. */
    String cron() default "";

    /** An interval such as {@code "10m"}, in place of {@link #cron}. By default there is none. */
    String every() default "";

    /** Whether to run once when the application has started. */
    boolean onStart() default false;

    /**
     * At most one bean that supplies the keys, as {@link Warmer} takes them. By default a warmer refreshes all its
     * roots. A cached method with parameters needs it.
     */
    Class<? extends Supplier<? extends Iterable<?>>>[] keys() default {};
}
