package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.store.Entry;
import org.jspecify.annotations.Nullable;

/**
 * What a read gives its caller.
 *
 * @param entry null if the value isn't one that others may have
 * @param own what the method returned, if this caller ran it
 * @param call null if the read had no key
 */
public record Served(
        CacheListener.Read how,
        @Nullable Entry entry,
        boolean ranHere,
        @Nullable Object own,
        @Nullable Call call) {
    public static Served of(Entry entry, CacheListener.Read how, @Nullable Call call) {
        return new Served(how, entry, false, null, call);
    }

    static Served uncached(@Nullable Object value) {
        return new Served(CacheListener.Read.BYPASS, null, true, value, null);
    }

    /** The caller may edit it. */
    public @Nullable Object value() {
        return ranHere ? own : requireNonNull(entry).value();
    }
}
