package dev.samovar.runtime.notes;

import java.text.Normalizer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a commit did to one row. Tables and rows are named by hashes, since a collision costs only a needless mark.
 *
 * @param row 0 for any row of the table
 * @param changed the columns that it changed, or null if it may be any
 * @param links the new values of each link that it wrote, by the link's {@link #name}; an empty list if they aren't known
 */
public record RowNote(long table, long row, @Nullable Set<String> changed, Map<String, List<@Nullable Object>> links) {
    /** Any write of any table. */
    public static final RowNote ANYTHING = new RowNote(0, 0, null, Map.of());

    public static RowNote ofTable(String table) {
        return new RowNote(hash(table), 0, null, Map.of());
    }

    /** A database may ignore case, accents and trailing spaces in a key, so this does too. */
    public static RowNote ofRow(
            String table, Object key, @Nullable Set<String> changed, Map<String, List<@Nullable Object>> links) {
        return new RowNote(hash(table), hash(key) | 1L << 62, changed, links);
    }

    public static String name(List<String> columns) {
        return String.join(",", columns);
    }

    private static long hash(Object value) {
        if (value instanceof List<?> parts) {
            return parts.stream().mapToLong(RowNote::hash).reduce(0, (sum, part) -> sum * 1_000_003 + part);
        }
        if (value instanceof Number number) {
            return number.longValue();
        }
        if (value instanceof String text) {
            long sum = 0;
            String plain = Normalizer.normalize(text.stripTrailing(), Normalizer.Form.NFKD);
            for (int i = 0; i < plain.length(); i++) {
                char c = plain.charAt(i);
                if (Character.getType(c) != Character.NON_SPACING_MARK) {
                    sum = sum * 1_000_003 + Character.toLowerCase(c);
                }
            }
            return sum;
        }
        return value instanceof Enum<?> constant ? hash(constant.name()) : value.hashCode();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof RowNote note
                && table == note.table
                && row == note.row
                && Objects.equals(changed, note.changed)
                && links.equals(note.links);
    }

    /** The row alone is enough, and each commit asks for it. */
    @Override
    public int hashCode() {
        return Long.hashCode(table * 31 + row);
    }

    public boolean isOfAnyRow() {
        return row == 0;
    }

    boolean concerns(RowNote mine) {
        return (table == 0 || table == mine.table) && (row == 0 || row == mine.row);
    }

    /** Whether an earlier note tells a reader nothing that this one doesn't. */
    boolean replaces(RowNote earlier) {
        return table == earlier.table
                && row == earlier.row
                && links.equals(earlier.links)
                && (changed == null || (earlier.changed != null && changed.containsAll(earlier.changed)));
    }

    /** A write of all columns may have undone what the other changed, which is a change too. */
    RowNote after(RowNote other) {
        return new RowNote(
                table,
                row,
                changed == null || other.changed == null
                        ? null
                        : Stream.concat(changed.stream(), other.changed.stream())
                                .collect(Collectors.toSet()),
                links);
    }
}
