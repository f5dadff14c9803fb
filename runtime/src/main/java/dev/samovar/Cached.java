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
 * <p>The key is the bean's class, the method, the bean's {@link KeyState} and the arguments, all by value. The method
 * runs on worker threads, in a transaction and request scope of its own and with no security identity, unless it is
 * {@link #perCaller} or belongs to a short-lived bean with state: those run in the caller.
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
     * At most one bean that is given all arguments, and returns the value that stands in for them in the key. It is
     * called again where the fill runs, so it must not read the request unless the method runs in its caller.
     */
    Class<? extends Function<List<Object>, ?>>[] keyGenerator() default {};

    /** Whether the key includes the name of the caller's principal. Set it if the value depends on who asks. */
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
