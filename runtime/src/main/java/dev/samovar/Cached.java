package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.List;
import java.util.function.Function;

/**
 * Caches a bean method by time: fresh for 5 minutes unless {@link Freshness} or configuration says otherwise. The method
 * returns a value, a {@code Uni} or a {@code CompletionStage}. Null is cached and a failure is not. Concurrent callers
 * share one call.
 *
 * <p>The key is the bean's class, the method, the bean's {@link KeyState} and the arguments, all by value, and whatever the method
 * reads of its caller, such as the identity or a header. A miss runs in its caller, as the uncached call would. A stale value is
 * refilled on a worker thread. A method that writes needs {@code @Transactional}, as it does uncached.
 *
 * <pre>{@code
 * @Cached(name = "rate")
 * public String rate(String currency) {
 *     return bank.quote(currency);
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Cached {
    /** The name used in configuration, metrics and {@link Evicts}. By default, {@code bean.class.Name#method}. */
    String name() default "";

    /** A constant that stands in for the arguments, so that all calls share one entry. By default there is none. */
    String key() default "";

    /**
     * At most one bean that is given all arguments, and returns the value that stands in for them in the key. A worker refills an entry only if it gets the same key from it.
     */
    Class<? extends Function<List<Object>, ?>>[] keyGenerator() default {};

    /** Whether the caller's identity is in the key even if the method doesn't read it. A method that reads it needs no such option. */
    boolean perCaller() default false;

    /**
     * Declares that the result depends on no field of the bean. A bean whose scope is narrower than the application's
     * needs either this or a {@link KeyState} method.
     */
    boolean stateless() default false;

    /** Entities whose change marks every entry of this method stale. */
    Class<?>[] alsoOn() default {};

    /** A queue declared as {@code quarkus.samovar.queue."name".concurrency}. By default, {@code cached}. */
    String queue() default "";

    /** As {@link KeepWarm#version}. */
    String version() default "";
}
