package dev.samovar.runtime.change;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** The reads of all values in this process, by table and shape. It is not thread-safe. */
final class ReadIndex {
    private final Map<String, Map<Read.Shape, ReadsOfShape>> byTable = new HashMap<>();
    private long size;
    private long tested;

    void add(Read read, Dependent owner) {
        read.owner = owner;
        byTable.computeIfAbsent(read.shape().table(), absent -> new HashMap<>())
                .computeIfAbsent(read.shape(), ReadsOfShape::new)
                .add(read);
        size++;
    }

    void remove(Read read) {
        if (read.owner == null) {
            return;
        }
        read.owner = null;
        size--;
        Map<Read.Shape, ReadsOfShape> shapes =
                requireNonNull(byTable.get(read.shape().table()));
        ReadsOfShape peers = requireNonNull(shapes.get(read.shape()));
        peers.remove(read);
        if (peers.isEmpty() && shapes.remove(read.shape(), peers) && shapes.isEmpty()) {
            byTable.remove(read.shape().table());
        }
    }

    /** A read may be listed more than once. */
    List<Read> matching(RowChange change, Set<String> handled) {
        List<Read> matches = new ArrayList<>();
        Consumer<Read> test = read -> {
            tested++;
            if (read.matches(change, handled)) {
                matches.add(read);
            }
        };
        for (String table : change.table().startsWith(RowChange.ALL_TABLES)
                ? byTable.keySet()
                : List.of(change.table(), RowChange.ALL_TABLES)) {
            for (ReadsOfShape reads : byTable.getOrDefault(table, Map.of()).values()) {
                reads.find(change, test);
            }
        }
        return matches;
    }

    long size() {
        return size;
    }

    /** How many reads have been tested against a change so far. */
    long tested() {
        return tested;
    }
}
