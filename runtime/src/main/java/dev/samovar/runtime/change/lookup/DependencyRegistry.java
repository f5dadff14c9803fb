package dev.samovar.runtime.change.lookup;

import dev.samovar.runtime.graph.DependencyTree;
import java.util.List;
import java.util.stream.Stream;

/** Holds the current dependencies of all definitions. They can be replaced while the application runs. */
public final class DependencyRegistry {
    private volatile DependencyIndex index = new DependencyIndex(List.of());

    public DependencyIndex index() {
        return index;
    }

    /** Adds a definition's dependencies, or replaces them. Writes that are still uncommitted are checked against them too. */
    public synchronized void put(DependencyTree tree) {
        index = new DependencyIndex(Stream.concat(
                        index.trees().stream().filter(other -> other.target() != tree.target()), Stream.of(tree))
                .toList());
    }
}
