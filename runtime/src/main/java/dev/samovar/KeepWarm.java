package dev.samovar;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.Collection;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Declares a warmer: a bean method whose value is built from one root entity, and rebuilt on a worker thread whenever a
 * transaction commits a change to anything it depends on. Calling the method reads through the cache.
 *
 * <p>The method has one of four shapes, where {@code K} is the root's id or {@link #lookupKey}:
 *
 * <ul>
 *   <li>{@code V f(K key)}
 *   <li>{@code Uni<V> f(K key)}
 *   <li>{@code Map<K, V> f(Set<K> keys)}, a batch; a key that the map lacks is cached as null
 *   <li>{@code V f(K key, Locale locale, ...)}, one value for each variant; a change marks them all
 * </ul>
 *
 * <p>It runs on many threads at once, in a transaction of its own that is rolled back, with a new request scope and no
 * security identity. Callers share the value, so it should be immutable, and it must hold no entity.
 *
 * <pre>{@code
 * @KeepWarm(name = "page", entity = Category.class, deps = "items.product")
 * public CategoryView category(long id) {
 *     return view(id);
 * }
 * }</pre>
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface KeepWarm {
    /** The name used in {@link Samovar#drink}, in configuration and in metrics. Unique in the application. */
    String name();

    /** The root entity. */
    Class<?> entity();

    /**
     * Dotted association paths from the root. {@code "items.product"} covers the items, their products and both links.
     * By default only the root counts.
     */
    String[] deps() default {};

    /**
     * Attribute paths that the value doesn't show, such as {@code "items.product.viewCount"}. A change to them alone
     * marks nothing.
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
}
