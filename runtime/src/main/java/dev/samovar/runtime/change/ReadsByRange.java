package dev.samovar.runtime.change;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Reads under ranges of one column. Ranges of about the same width are sorted by their low end. Those of width 8 to 16 that hold 100
 * all begin between 84 and 100, so a search looks at little more than it finds. A range with no low end is kept mirrored.
 */
final class ReadsByRange {
    private static final int MIRRORED = Integer.MAX_VALUE;

    private final Map<Integer, NavigableMap<Double, Set<Read>>> byWidth = new HashMap<>();

    private static int width(Condition.Between range) {
        return range.low() == Double.NEGATIVE_INFINITY ? MIRRORED : Math.getExponent(range.high() - range.low()) + 1;
    }

    /** Adding zero makes one key of 0.0 and -0.0. */
    private static double start(Condition.Between range) {
        return (width(range) == MIRRORED ? -range.high() : range.low()) + 0.0;
    }

    void add(Condition.Between range, Read read) {
        byWidth.computeIfAbsent(width(range), absent -> new TreeMap<>())
                .computeIfAbsent(start(range), absent -> new HashSet<>(2))
                .add(read);
    }

    void remove(Condition.Between range, Read read) {
        byWidth.computeIfPresent(width(range), (width, starts) -> {
            starts.computeIfPresent(
                    start(range), (start, reads) -> reads.remove(read) && reads.isEmpty() ? null : reads);
            return starts.isEmpty() ? null : starts;
        });
    }

    void find(Values.Range value, Consumer<Read> found) {
        byWidth.forEach((width, starts) -> (width == MIRRORED
                        ? starts.headMap(-value.low() + 0.0, true)
                        : starts.subMap(
                                Math.nextDown(value.low() - Math.scalb(1.0, width)), true, value.high() + 0.0, true))
                .values()
                .forEach(reads -> reads.forEach(found)));
    }

    boolean isEmpty() {
        return byWidth.isEmpty();
    }
}
