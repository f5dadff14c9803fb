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
 * anything that the method read. Samovar sees what that is, so nothing else need be declared.
 *
 * <pre>{@code
 * @KeepWarm
 * public List<String> search(String text, int page) {
 *     return names(text, page);
 * }
 * }</pre>
 *
 * <p>The method takes the arguments and has the shapes of a {@link Cached} one. A miss runs in its caller. Whatever the method reads of
 * that caller, such as the identity, a header or a thread-local, joins the key. A call that can't be cached rightly, because it
 * writes, locks or draws a random number, runs uncached, and the log says why. Each caller gets a copy of a value that isn't immutable.
 * The value must hold no entity. On a REST {@code GET} or {@code HEAD} method the value is the finished response, so there the method
 * may return entities.
 *
 * <p>With an {@link #entity}, values can be built ahead of their first read. Where its caller has no transaction, the method then
 * runs in one that is rolled back. It has one of four shapes, where {@code K} is the root's id or {@link #lookupKey}:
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
     * Whether each caller has values of their own even if the method doesn't read the identity. Anonymous callers then bypass the cache.
     * A method that reads the identity needs no such option.
     */
    boolean perCaller() default false;

    /** As {@link Cached#key}, for a warmer with no {@link #entity}. */
    String key() default "";

    /** As {@link Cached#keyGenerator}, for a warmer with no {@link #entity}. */
    Class<? extends Function<List<Object>, ?>>[] keyGenerator() default {};

    /** As {@link Cached#stateless}. Without it, the fields of a short-lived bean join a warmer's key. */
    boolean stateless() default false;

    /**
     * Dotted association paths from the root. {@code "items.product"} covers the items, their products and both links.
     * A change on such a path also builds roots that aren't cached. What the fill reads beyond them still counts for cached values.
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
