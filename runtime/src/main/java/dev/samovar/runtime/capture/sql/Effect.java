package dev.samovar.runtime.capture.sql;

import java.util.List;

/**
 * All that a statement may write.
 *
 * @param counted whether a row count of zero proves that it wrote nothing
 */
public record Effect(Reach reach, List<Write> writes, boolean counted) {
    public enum Reach {
        /** Only the listed writes, if any. */
        LISTED,
        /** Any table whose name occurs in the text. */
        MENTIONED,
        /** Any table at all. */
        UNKNOWN
    }

    public static final Effect NONE = new Effect(Reach.LISTED, List.of(), false);
    public static final Effect UNKNOWN = new Effect(Reach.UNKNOWN, List.of(), false);
    static final Effect MENTIONED = new Effect(Reach.MENTIONED, List.of(), false);

    public boolean isNone() {
        return reach == Reach.LISTED && writes.isEmpty();
    }
}
