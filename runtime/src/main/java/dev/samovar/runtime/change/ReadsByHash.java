package dev.samovar.runtime.change;

import io.netty.util.collection.LongObjectHashMap;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads under 64-bit hashes. A hash has one read, an array of a few, or a set of many. The first two are smaller, and quicker to add to. */
final class ReadsByHash {
    private static final int FEW = 32;

    private final LongObjectHashMap<Object> reads = new LongObjectHashMap<>();

    @SuppressWarnings("unchecked")
    private static Collection<Read> contents(@Nullable Object bucket) {
        if (bucket instanceof Read one) {
            return List.of(one);
        }
        if (bucket instanceof Read[] few) {
            return Arrays.asList(few);
        }
        return bucket == null ? List.of() : (Set<Read>) bucket;
    }

    void add(long hash, Read read) {
        Object known = reads.put(hash, read);
        if (known instanceof Read one) {
            reads.put(hash, new Read[] {one, read});
        } else if (known instanceof Read[] few && few.length < FEW) {
            Read[] more = Arrays.copyOf(few, few.length + 1);
            more[few.length] = read;
            reads.put(hash, more);
        } else if (known != null) {
            Collection<Read> many = known instanceof Set ? contents(known) : new HashSet<>(contents(known));
            many.add(read);
            reads.put(hash, many);
        }
    }

    void remove(long hash, Read read) {
        Object known = reads.get(hash);
        if (known instanceof Read[] few) {
            Read[] rest = new Read[few.length];
            int count = 0;
            for (Read each : few) {
                if (each != read) {
                    rest[count++] = each;
                }
            }
            if (count == 0) {
                reads.remove(hash);
            } else {
                reads.put(hash, count == 1 ? rest[0] : Arrays.copyOf(rest, count));
            }
        } else if (known == read || (known instanceof Set<?> many && many.remove(read) && many.isEmpty())) {
            reads.remove(hash);
        }
    }

    int count(long hash) {
        return contents(reads.get(hash)).size();
    }

    void find(long hash, Consumer<Read> found) {
        contents(reads.get(hash)).forEach(found);
    }

    boolean isEmpty() {
        return reads.isEmpty();
    }
}
