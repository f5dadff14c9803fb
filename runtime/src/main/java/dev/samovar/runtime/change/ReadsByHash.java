package dev.samovar.runtime.change;

import io.netty.util.collection.LongObjectHashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** Reads under 64-bit hashes. Most hashes have one read, which then takes no set. */
final class ReadsByHash {
    private final LongObjectHashMap<Object> reads = new LongObjectHashMap<>();

    @SuppressWarnings("unchecked")
    private static Set<Read> several(Object bucket) {
        return (Set<Read>) bucket;
    }

    void add(long hash, Read read) {
        Object known = reads.put(hash, read);
        if (known != null && known != read) {
            Set<Read> all = known instanceof Read one ? new HashSet<>(List.of(one)) : several(known);
            all.add(read);
            reads.put(hash, all);
        }
    }

    void remove(long hash, Read read) {
        Object known = reads.get(hash);
        if (known == read || (known instanceof Set<?> all && all.remove(read) && all.isEmpty())) {
            reads.remove(hash);
        }
    }

    int count(long hash) {
        Object known = reads.get(hash);
        return known == null ? 0 : known instanceof Set<?> all ? all.size() : 1;
    }

    void find(long hash, Consumer<Read> found) {
        Object known = reads.get(hash);
        if (known instanceof Read one) {
            found.accept(one);
        } else if (known != null) {
            several(known).forEach(found);
        }
    }

    boolean isEmpty() {
        return reads.isEmpty();
    }
}
