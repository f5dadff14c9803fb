package dev.samovar.runtime.store;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells which instances of the application live, by the lock that each holds in the database. The database frees that of one that dies. */
public interface Presence extends AutoCloseable {
    /** For a database that has no such locks. */
    Presence NONE = new Presence() {};

    /** This instance's id in the database, or 0 if it holds no lock now. */
    default long self() {
        return 0;
    }

    /** As of the last look. Null if that can't be told now. */
    default @Nullable Set<Long> others() {
        return null;
    }

    @Override
    default void close() {}
}
