package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks the one method, without parameters, that returns the state which a bean's {@link Cached} methods depend on. The
 * result joins their keys by value. By default no field counts. It is called on every call, and again before a refill.
 *
 * <pre>{@code
 * @KeyState
 * String currency() {
 *     return currency;
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface KeyState {}
