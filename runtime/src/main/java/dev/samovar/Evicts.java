package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Evicts every value of the named caches when this bean method succeeds: after the commit if it runs in a transaction,
 * and otherwise at once. A {@code Uni} or {@code CompletionStage} succeeds when it yields its item.
 *
 * <pre>{@code
 * @Evicts("rate")
 * public void changeBank(String name) {
 *     bank.use(name);
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Evicts {
    /** Names of {@link Cached} or {@link KeepWarm} methods. An unknown one fails the build. */
    String[] value();
}
