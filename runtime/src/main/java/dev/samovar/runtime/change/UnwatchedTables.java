package dev.samovar.runtime.change;

import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import java.util.Set;

/**
 * What a write adds to a change set if nothing depends on it.
 *
 * @param index the dependencies that the write was looked up in
 */
public record UnwatchedTables(
        Set<String> names, boolean mayDelete, DependencyIndex index, DependencyRegistry dependencies) {
    /** False once there are other dependencies. */
    public boolean isCurrent() {
        return dependencies.index() == index;
    }
}
