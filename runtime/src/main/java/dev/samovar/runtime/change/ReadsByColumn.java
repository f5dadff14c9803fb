package dev.samovar.runtime.change;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;

/** Finds the reads whose test of one column a value may pass. A pattern is filed under three of its letters. */
final class ReadsByColumn {
    private static final int LETTERS = 3;

    private final ReadsByHash equal = new ReadsByHash();
    private final ReadsByHash containing = new ReadsByHash();
    private final ReadsByRange ranges = new ReadsByRange();
    private final Set<Read> ofNull = new HashSet<>();

    static boolean canFile(Condition.Test test) {
        return !(test instanceof Condition.NoneOf)
                && !(test instanceof Condition.IsNull isNull && !isNull.wanted())
                && !(test instanceof Condition.Like like
                        && like.pieces().stream().allMatch(String::isEmpty));
    }

    /** The end of the longest piece, since searches often share their beginning. */
    private static long letters(Condition.Like like) {
        String longest = Collections.max(like.pieces(), Comparator.comparingInt(String::length));
        return Values.exactHash(longest.substring(Math.max(0, longest.length() - LETTERS)));
    }

    /** About how many other reads a search would find with this one. */
    int crowd(Condition.Test test) {
        if (test instanceof Condition.OneOf among) {
            return Arrays.stream(among.hashes()).mapToInt(equal::count).sum();
        }
        return test instanceof Condition.Like like
                ? 4 + containing.count(letters(like))
                : test instanceof Condition.Between ? 16 : 16 + ofNull.size();
    }

    void file(Condition.Test test, Read read, boolean add) {
        if (test instanceof Condition.OneOf among) {
            for (long hash : among.hashes()) {
                file(equal, hash, read, add);
            }
        } else if (test instanceof Condition.Like like) {
            file(containing, letters(like), read, add);
        } else if (test instanceof Condition.Between range && add) {
            ranges.add(range, read);
        } else if (test instanceof Condition.Between range) {
            ranges.remove(range, read);
        } else if (add) {
            ofNull.add(read);
        } else {
            ofNull.remove(read);
        }
    }

    private static void file(ReadsByHash reads, long hash, Read read, boolean add) {
        if (add) {
            reads.add(hash, read);
        } else {
            reads.remove(hash, read);
        }
    }

    /** Returns false if too little is known of the value, so that any read may match. */
    boolean find(Object value, Consumer<Read> found) {
        if (value instanceof Values.Either either) {
            return either.values().stream().allMatch(each -> find(each, found));
        }
        if (!ofNull.isEmpty() && new Condition.IsNull("", true).mayAccept(value)) {
            ofNull.forEach(found);
        }
        if (value == Values.NULL) {
            return true;
        }
        long hash = Values.hash(value);
        Values.Range range = Values.range(value);
        if (value == Values.UNKNOWN
                || (hash == 0 && !equal.isEmpty())
                || (range == null && !ranges.isEmpty())
                || (!(value instanceof String) && !containing.isEmpty())) {
            return false;
        }
        equal.find(hash, found);
        if (range != null) {
            ranges.find(range, found);
        }
        if (value instanceof String text && !containing.isEmpty()) {
            findContained(Values.loose(text), found);
        }
        return true;
    }

    private void findContained(String loose, Consumer<Read> found) {
        Set<String> seen = new HashSet<>();
        for (int from = 0; from < loose.length(); from++) {
            for (int to = from + 1; to <= Math.min(loose.length(), from + LETTERS); to++) {
                String letters = loose.substring(from, to);
                if (seen.add(letters)) {
                    containing.find(Values.exactHash(letters), found);
                }
            }
        }
    }

    boolean isEmpty() {
        return equal.isEmpty() && containing.isEmpty() && ranges.isEmpty() && ofNull.isEmpty();
    }
}
