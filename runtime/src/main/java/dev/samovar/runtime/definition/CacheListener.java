package dev.samovar.runtime.definition;

/** Hears what happens to one definition's values. Its methods are called on any thread, and must be quick. */
public interface CacheListener {
    CacheListener NONE = new CacheListener() {};

    enum Read {
        HIT,
        /** The read waited for a fill. */
        MISS,
        STALE,
        /** The caller ran the fill itself, and nothing was stored. */
        BYPASS,
        ERROR
    }

    default void read(Read outcome) {}

    default void filled(boolean succeeded, long nanos) {}

    /** The time from a commit's mark to the value that reflects it. */
    default void caughtUp(long nanos) {}

    default void markedAll(WholeMarkCause cause) {}

    /** A change has made a value stale. Both describe themselves, and show no user's value. */
    default void marked(Object key, Object change, Object read) {}

    default void uncached(Uncached cause, String detail) {}

    default void verified(boolean matched) {}

    default void audited(String finding) {}

    default void warmed(long keys, boolean finished) {}
}
