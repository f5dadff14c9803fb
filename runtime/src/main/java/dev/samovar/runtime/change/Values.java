package dev.samovar.runtime.change;

import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The forms in which a column's value is compared in Java. A value is a {@link Long}, a {@link String}, {@link #NULL}, {@link #UNKNOWN},
 * or one of the records here. Each form may claim less than the database knows, and never more.
 */
public final class Values {
    private enum Special {
        NULL,
        UNKNOWN
    }

    public static final Object NULL = Special.NULL;
    public static final Object UNKNOWN = Special.UNKNOWN;

    /** Whole numbers up to this size are exact as doubles. */
    private static final long EXACT_DOUBLE = 1L << 52;

    /** A decimal or a time, which the database may round or shift. It lies between the two ends. */
    public record Range(double low, double high) {}

    /** Stands for a text outside this process. It can be tested for equality, and not be read. */
    public record Digest(long loose, long exact) {}

    /** One of several values, where two transactions wrote a row and their order isn't known. */
    public record Either(List<Object> values) {}

    private Values() {}

    /**
     * A text without case, accents, spaces and punctuation. "Café-7" and "CAFE 7 " both give "CAFE7", so texts that a collation takes
     * for equal are equal here too.
     */
    public static String loose(String text) {
        boolean ascii = isAscii(text);
        String plain = ascii ? text : upper(Normalizer.normalize(upper(text), Normalizer.Form.NFKD));
        StringBuilder kept = new StringBuilder(plain.length());
        for (int i = 0; i < plain.length(); i++) {
            char c = plain.charAt(i);
            if (Character.isLetterOrDigit(c)) {
                kept.append(ascii ? Character.toUpperCase(c) : c);
            }
        }
        return kept.toString();
    }

    private static String upper(String text) {
        return text.toLowerCase(Locale.ROOT).toUpperCase(Locale.ROOT);
    }

    public static boolean isAscii(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) > 127) {
                return false;
            }
        }
        return true;
    }

    /** Values that the database may take for equal have the same hash. It is 0 for a value that has none. */
    public static long hash(Object value) {
        if (value instanceof Long number) {
            return mix(number);
        }
        return value instanceof String text
                ? hashOfText(loose(text))
                : value instanceof Digest digest ? digest.loose : 0;
    }

    /** Only values that are the same have the same exact hash. It is 0 for a value that has none. */
    public static long exactHash(Object value) {
        return value instanceof String text
                ? hashOfText(text)
                : value instanceof Digest digest ? digest.exact : hash(value);
    }

    /** Adds one more column to the hash of a key. Start with the first column's {@link #hash}. */
    public static long combine(long key, long column) {
        return key == 0 || column == 0 ? 0 : mix(key * 31 + column);
    }

    private static long hashOfText(String text) {
        long hash = text.length();
        for (int i = 0; i < text.length(); i++) {
            hash = Long.rotateLeft((hash ^ text.charAt(i)) * 0x9E3779B97F4A7C15L, 29);
        }
        return mix(hash);
    }

    private static long mix(long bits) {
        long mixed = (bits + 0x632BE59BD9B4E019L) * 0xBF58476D1CE4E5B9L;
        mixed = (mixed ^ (mixed >>> 31)) * 0x94D049BB133111EBL;
        mixed ^= mixed >>> 32;
        return mixed == 0 ? 1 : mixed;
    }

    /** Null for a value that has no order here, such as a text. */
    public static @Nullable Range range(Object value) {
        if (value instanceof Long number) {
            double near = (double) number;
            return number > -EXACT_DOUBLE && number < EXACT_DOUBLE
                    ? new Range(near, near)
                    : new Range(Math.nextDown(near), Math.nextUp(near));
        }
        return value instanceof Range range ? range : null;
    }

    static Object either(Object one, Object other) {
        if (one.equals(other) || one == UNKNOWN || other == UNKNOWN) {
            return one.equals(other) ? one : UNKNOWN;
        }
        List<Object> all = Stream.concat(choices(one).stream(), choices(other).stream())
                .distinct()
                .toList();
        return all.size() > 8 ? UNKNOWN : new Either(all);
    }

    static List<Object> choices(Object value) {
        return value instanceof Either either ? either.values : List.of(value);
    }
}
