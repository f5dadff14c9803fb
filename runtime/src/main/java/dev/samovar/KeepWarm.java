package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Declares a warmer: a bean method whose values are cached, and rebuilt on a worker thread whenever a transaction commits a change to
 * anything that the method read. Samovar learns what that is, so nothing else need be declared.
 *
 * <pre>{@code
 * @KeepWarm
 * public List<String> search(String text, int page) {
 *     return names(text, page);
 * }
 * }</pre>
 *
 * <p>The method takes the arguments and has the shapes of a {@link Cached} one. It runs on many threads at once, in a request scope of
 * its own. It must not write, or read who is calling unless it is {@link #perCaller}. Callers share the value, so it should be
 * immutable, and it must hold no entity. On a Quarkus REST {@code GET} or {@code HEAD} method the value is the finished response, so
 * there the method may return entities.
 *
 * <p>With an {@link #entity}, values can be built ahead of their first read. The method then runs in a transaction that is rolled back,
 * and has one of four shapes, where {@code K} is the root's id or {@link #lookupKey}:
 *
 * <ul>
 *   <li>{@code V f(K key)}
 *   <li>{@code Uni<V> f(K key)}
 *   <li>{@code Map<K, V> f(Set<K> keys)}, a batch; a key that the map lacks is cached as null
 *   <li>{@code V f(K key, Locale locale, ...)}, one value for each variant; a change marks them all
 * </ul>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface KeepWarm {
    /** The name used in {@link Samovar#drink}, in configuration and in metrics. Unique in the application. By default, {@code bean.class.Name#method}. */
    String name() default "";

    /** The root entity, whose key is the first argument. By default there is none, and only what is cached is refilled. */
    Class<?> entity() default void.class;

    /** Whether what the fills read becomes a dependency. False says that {@link #deps} and {@link #alsoOn} are complete. */
    boolean learn() default true;

    /**
     * Whether each caller has values of their own, by principal and roles. Only then may the method read the caller's identity, or a
     * request-scoped bean that holds state. Such values are filled by their caller, and anonymous callers bypass the cache.
     */
    boolean perCaller() default false;

    /** As {@link Cached#key}, for a warmer with no {@link #entity}. */
    String key() default "";

    /** As {@link Cached#keyGenerator}, for a warmer with no {@link #entity}. */
    Class<? extends Function<List<Object>, ?>>[] keyGenerator() default {};

    /** As {@link Cached#stateless}. A warmer needs it only if its bean is short-lived, and has fields that aren't injected. */
    boolean stateless() default false;

    /**
     * Dotted association paths from the root. {@code "items.product"} covers the items, their products and both links.
     * Learning adds to them.
     */
    String[] deps() default {};

    /**
     * Attribute paths that the value doesn't show, such as {@code "items.product.viewCount"}. A change to them alone
     * marks nothing. With no {@link #entity}, start with the entity's name: {@code "Product.viewCount"}.
     */
    String[] ignore() default {};

    /** Entities that no path reaches. A change to one marks the whole warmer, unless {@link #alsoOnKeys} is given. */
    Class<?>[] alsoOn() default {};

    /**
     * At most one function from a committed change of an {@link #alsoOn} entity to the keys that it affects. It is a
     * bean, and may query. If it throws or returns null, the whole warmer is marked.
     */
    Class<? extends Function<Change, ? extends Collection<?>>>[] alsoOnKeys() default {};

    /** A unique basic attribute of the root, such as a slug, to use as the key. By default the key is the id. */
    String lookupKey() default "";

    /**
     * At most one bean that is given the root and decides whether it is worth rebuilding ahead of a read. A rejected
     * root is still marked stale.
     */
    Class<? extends Predicate<?>>[] filter() default {};

    /** A refill queue declared as {@code quarkus.samovar.queue."name".concurrency}. By default, {@code default}. */
    String queue() default "";

    /**
     * Change it whenever the method's output changes. With a version, entries in a shared store outlive deploys. By
     * default each build of the application has entries of its own.
     */
    String version() default "";

    /** Whether a commit refills only the affected values that are cached, and leaves cold and new roots cold. */
    boolean onlyCached() default false;

    /** Whether a commit waits until its marks are stored. If false, a read just after it may see the old value. */
    boolean readYourWrites() default true;

    /**
     * Whether a Quarkus REST endpoint also answers {@code Accept: text/event-stream}, with its response now and after each change. A
     * browser's {@code EventSource} needs no other code.
     */
    boolean live() default false;
}
