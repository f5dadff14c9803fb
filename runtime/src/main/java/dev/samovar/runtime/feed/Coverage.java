package dev.samovar.runtime.feed;

import dev.samovar.runtime.graph.DependencyTree;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The tables for which the feed gives every write.
 *
 * @param all whether that is every table of its database
 */
record Coverage(Set<String> tables, boolean all) {
    boolean covers(DependencyTree tree) {
        return (all || !tree.queried().everything()) && tables.containsAll(tree.tables());
    }

    List<String> fields() {
        return Stream.concat(Stream.of(Boolean.toString(all)), tables.stream()).toList();
    }

    static Coverage of(List<String> fields) {
        return new Coverage(Set.copyOf(fields.subList(1, fields.size())), Boolean.parseBoolean(fields.get(0)));
    }
}
