package dev.samovar.runtime.change;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Brings a fill's reads into the form in which they are kept. */
public final class ReadSets {
    /** The most ids and tests in one read set. */
    private static final int MAX_SIZE = 1000;

    private record Source(Read.Shape shape, @Nullable String tenant) {}

    private ReadSets() {}

    /**
     * Merges the reads of one shape. While the whole is too large, the largest read gives up its ids, and then its condition, so that it
     * depends on its table's columns.
     */
    public static Read[] compact(List<Read> reads) {
        if (reads.size() <= 2 && reads.stream().mapToInt(Read::size).sum() <= MAX_SIZE) {
            return reads.toArray(Read[]::new);
        }
        Map<Source, List<Read>> bySource = new LinkedHashMap<>();
        reads.forEach(
                read -> bySource.computeIfAbsent(new Source(read.shape(), read.tenant()), absent -> new ArrayList<>())
                        .add(read));
        Read[] merged = bySource.values().stream().map(ReadSets::merged).toArray(Read[]::new);
        int[] sizes = Arrays.stream(merged).mapToInt(Read::size).toArray();
        while (Arrays.stream(sizes).sum() > MAX_SIZE) {
            int largest = IntStream.range(0, sizes.length)
                    .reduce((one, other) -> sizes[other] > sizes[one] ? other : one)
                    .orElseThrow();
            Read read = merged[largest];
            if (sizes[largest] <= 2) {
                break;
            }
            merged[largest] = read.ids().length > 0
                    ? read.withoutIds()
                    : new Read(read.shape().unlisted(), read.tenant(), read.ids(), Condition.All.ALWAYS);
            sizes[largest] = merged[largest].size();
        }
        return merged;
    }

    /** One read matches what any of them did. Loading 50 collections gives one test of 50 owners. */
    private static Read merged(List<Read> reads) {
        Read first = reads.get(0);
        if (reads.size() == 1) {
            return first;
        }
        long[] ids =
                reads.stream().flatMapToLong(read -> Arrays.stream(read.ids())).toArray();
        List<Condition> parts = new ArrayList<>();
        Map<String, LongStream.Builder> equalities = new HashMap<>();
        for (Read read : reads) {
            if (read.condition() instanceof Condition.OneOf among) {
                Arrays.stream(among.hashes())
                        .forEach(equalities.computeIfAbsent(among.column(), absent -> LongStream.builder()));
            } else {
                parts.add(read.condition());
            }
        }
        equalities.forEach((column, hashes) -> parts.add(
                new Condition.OneOf(column, hashes.build().sorted().distinct().toArray())));
        return new Read(first.shape(), first.tenant(), Read.sorted(ids, ids.length), Condition.any(parts));
    }
}
