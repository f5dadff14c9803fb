package dev.samovar.runtime.sql;

import java.util.List;

/**
 * All that a statement may write.
 *
 * @param counted whether a row count of zero proves that it wrote nothing
 */
public record StatementEffect(Reach reach, List<TableWrite> writes, boolean counted) {
    public enum Reach {
        /** Only the listed writes, if any. */
        LISTED,
        /** Any table whose name occurs in the text. */
        MENTIONED,
        /** Any table at all. */
        UNKNOWN
    }

    public static final StatementEffect NONE = new StatementEffect(Reach.LISTED, List.of(), false);
    public static final StatementEffect UNKNOWN = new StatementEffect(Reach.UNKNOWN, List.of(), false);
    static final StatementEffect MENTIONED = new StatementEffect(Reach.MENTIONED, List.of(), false);

    public boolean isNone() {
        return reach == Reach.LISTED && writes.isEmpty();
    }
}
