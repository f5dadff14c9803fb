package dev.samovar.runtime.support;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.Collection;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Text for messages and keys. */
public final class Text {
    private static final int MAX_LOGGED_LENGTH = 200;

    private Text() {}

    /** A user's value as one short line, safe to log. */
    public static String forLog(@Nullable Object value) {
        String text = String.valueOf(value);
        StringBuilder line = new StringBuilder();
        for (int i = 0; i < Math.min(text.length(), MAX_LOGGED_LENGTH); i++) {
            char c = text.charAt(i);
            boolean breaks = Character.isISOControl(c) || c == '\u2028' || c == '\u2029';
            line.append(breaks ? "\\u" + HexFormat.of().toHexDigits(c) : String.valueOf(c));
        }
        return text.length() > MAX_LOGGED_LENGTH ? line + "..." : line.toString();
    }

    /** {@code  Did you mean "x"?} for the nearest candidate, or nothing if none is near. */
    public static String suggestion(String wrong, Collection<String> candidates) {
        return candidates.stream()
                .filter(candidate -> distance(wrong, candidate) <= Math.max(2, candidate.length() / 3))
                .min(Comparator.comparingInt(candidate -> distance(wrong, candidate)))
                .map(nearest -> " Did you mean \"" + nearest + "\"?")
                .orElse("");
    }

    public static String sorted(Collection<String> names) {
        return names.isEmpty() ? "none" : String.join(", ", new TreeSet<>(names));
    }

    /** SHA-256 in URL-safe Base64. It digests UTF-16 units, so that unpaired surrogates stay distinct. */
    public static String digest(String text) {
        ByteBuffer units = ByteBuffer.allocate(text.length() * 2);
        units.asCharBuffer().put(text);
        return digest(units.array());
    }

    public static String digest(byte[] bytes) {
        try {
            return Base64.getUrlEncoder()
                    .withoutPadding()
                    .encodeToString(MessageDigest.getInstance("SHA-256").digest(bytes));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JDK has SHA-256", e);
        }
    }

    private static int distance(String a, String b) {
        if (Math.abs(a.length() - b.length()) > MAX_LOGGED_LENGTH) {
            return Integer.MAX_VALUE;
        }
        int[] row = IntStream.rangeClosed(0, b.length()).toArray();
        for (int i = 1; i <= a.length(); i++) {
            int diagonal = row[0];
            row[0] = i;
            for (int j = 1; j <= b.length(); j++) {
                boolean same = Character.toLowerCase(a.charAt(i - 1)) == Character.toLowerCase(b.charAt(j - 1));
                int best = Math.min(diagonal + (same ? 0 : 1), Math.min(row[j], row[j - 1]) + 1);
                diagonal = row[j];
                row[j] = best;
            }
        }
        return row[b.length()];
    }
}
