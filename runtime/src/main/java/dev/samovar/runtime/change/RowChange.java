package dev.samovar.runtime.change;

import dev.samovar.runtime.support.Text;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A write of one row, or of rows that can't be named. Every source gives this same record, and whatever it leaves out makes the marks
 * wider.
 *
 * <p>What is no row is described as one too. A tag is a row of the table {@link #TAGS}, and a cached call is a row of its definition's
 * {@link #entriesOf own table}, so that evicting it is a delete.
 *
 * @param tenant null if the write may concern every tenant
 * @param key the {@link Values#hash} of the primary key, or {@link #NO_KEY}
 * @param changed the columns whose values an update changed
 * @param believed whether the old row, and so the list of changed columns, is only what a session loaded earlier
 */
public record RowChange(
        String table,
        @Nullable String tenant,
        Kind kind,
        long key,
        Set<String> changed,
        Row before,
        Row after,
        boolean believed) {
    public static final long NO_KEY = 0;

    /** Stands for every table of every database. */
    public static final String ALL_TABLES = "*";

    /** Stands for those, and for tags and cached calls too. */
    public static final String EVERYTHING = "**";

    public static final String TAGS = "=";

    /** Nothing writes it. A value that reads it has chosen its own end, or holds one that has, and so is never served past that. */
    public static final String CHOSEN_END = "=end";

    private static final String ENTRIES = "=cache ";

    public enum Kind {
        INSERT,
        UPDATE,
        DELETE,
        /** An insert, an update or a delete. */
        ANY,
        /** The table's definition changed. What was read from it is evicted. */
        REDEFINE
    }

    /** A write of any rows and columns. */
    public static RowChange of(String table, Kind kind) {
        return of(table, kind, NO_KEY);
    }

    public static RowChange of(String table, Kind kind, long key) {
        return new RowChange(table, null, kind, key, Columns.ALL, Row.UNKNOWN, Row.UNKNOWN, false);
    }

    public static RowChange tag(String tag) {
        return of(TAGS, Kind.UPDATE, Values.exactHash(tag));
    }

    public static String entriesOf(String definition) {
        return ENTRIES + definition;
    }

    public static boolean isOfCachedCalls(String table) {
        return table.startsWith(ENTRIES);
    }

    public static boolean isDatabaseTable(String table) {
        return !table.startsWith("=");
    }

    public boolean mayDelete() {
        return kind != Kind.INSERT && kind != Kind.UPDATE;
    }

    /** Whether it may add or remove a row, or change one of the columns. */
    public boolean touches(Set<String> columns) {
        return kind != Kind.UPDATE || Columns.overlap(changed, columns);
    }

    public RowChange with(Set<String> columns, Row old, Row now) {
        return new RowChange(table, tenant, kind, key, columns, old, now, believed);
    }

    /** The same write, as if it could have been of any row. */
    public RowChange ofAnyRow() {
        return new RowChange(
                table, tenant, kind, NO_KEY, believed ? Columns.ALL : changed, Row.UNKNOWN, Row.UNKNOWN, false);
    }

    /** It shows no value. */
    @Override
    public String toString() {
        return kind.name().toLowerCase(Locale.ROOT)
                + (key == NO_KEY ? " in " : " of a row in ")
                + table
                + (kind == Kind.UPDATE && !changed.equals(Columns.ALL) ? " (" + Text.sorted(changed) + ")" : "");
    }
}
