package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Leaves a parameter of a cached method out of its key. The method still receives it, possibly on another
 * thread and after the call has returned.
 *
 * <pre>{@code
 * @Cached
 * public String tracedRate(String currency, @KeyIgnore String traceId) {
 *     return bank.quote(currency);
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.PARAMETER)
public @interface KeyIgnore {}
