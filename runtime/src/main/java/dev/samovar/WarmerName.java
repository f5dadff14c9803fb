package dev.samovar;

import jakarta.enterprise.util.Nonbinding;
import jakarta.inject.Qualifier;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Selects the {@link Warmer} to inject. A name from a {@link Definition} must be registered before the injection.
 *
 * <pre>{@code
 * @Inject
 * @WarmerName("rate")
 * Warmer<String, String> rates;
 * }</pre>
 */
@Documented
@Qualifier
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.PARAMETER, ElementType.METHOD})
public @interface WarmerName {
    /** The name of a warmer or cached method. */
    @Nonbinding
    String value();
}
