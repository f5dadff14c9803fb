package dev.samovar.runtime.fill;

import dev.samovar.runtime.definition.CacheSpec;
import org.jspecify.annotations.Nullable;

/**
 * Tells a fill's own call of the annotated method from a read. A fill calls the bean, so it passes the interceptor, which
 * must let that one call through.
 */
public final class ReentryGuard {
    private static final ThreadLocal<@Nullable CacheSpec> EXPECTED = new ThreadLocal<>();

    private ReentryGuard() {}

    /** Says that this thread's next call of the definition's method is the fill. Null withdraws that. */
    static void expect(@Nullable CacheSpec spec) {
        EXPECTED.set(spec);
    }

    /** The definition whose method this thread is about to call as a fill, if any. */
    public static @Nullable CacheSpec expected() {
        return EXPECTED.get();
    }

    /** Whether this call of the definition's method is the fill. It is true once. */
    public static boolean admits(CacheSpec spec) {
        if (EXPECTED.get() != spec) {
            return false;
        }
        EXPECTED.set(null);
        return true;
    }
}
