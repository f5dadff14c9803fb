package dev.samovar.runtime.sql;

import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns one comparison and its bound values into a {@link Condition}. */
final class Comparisons {
    private static final Column WHOLE_NUMBER =
            new Column("", Column.Type.INTEGER, Long.MAX_VALUE, 0, true, true, false, false);
    private static final Pattern WILDCARDS = Pattern.compile("[%_]");

    private Comparisons() {}

    /** The values on the right side, with the items of an array in its place. One that is no constant is unknown. */
    static List<@Nullable Object> values(Filter.Comparison comparison, @Nullable Object[] parameters) {
        List<@Nullable Object> values = new ArrayList<>(comparison.right().size());
        for (Operand operand : comparison.right()) {
            Object value = operand instanceof Operand.Constant constant ? constant.value(parameters) : Values.UNKNOWN;
            if (value instanceof Object[] array) {
                values.addAll(Arrays.asList(array));
            } else {
                values.add(value);
            }
        }
        return values;
    }

    /** @param folded whether the column stands inside {@code lower} or the like */
    static Condition of(Column column, boolean folded, String sign, List<@Nullable Object> values) {
        if ((folded && !column.isText()) || (sign.equals("null") && folded)) {
            return Condition.All.ALWAYS;
        }
        if (sign.endsWith("null")) {
            // MySQL finds a date of zeros by "is null".
            return sign.equals("null") && !column.nullable() && column.isOrdered()
                    ? Condition.All.ALWAYS
                    : new Condition.IsNull(column.name(), sign.equals("null"));
        }
        if (sign.equals("=")) {
            return oneOf(column, values);
        }
        if (values.contains(null)) {
            return Condition.Any.NEVER;
        }
        Condition notNull = new Condition.IsNull(column.name(), false);
        if (sign.equals("<>")) {
            long[] hashes = values.stream()
                    .mapToLong(value -> folded || value instanceof Operand.Folded || "".equals(value)
                            ? 0
                            : Values.exactHash(column.value(value)))
                    .filter(hash -> hash != 0)
                    .sorted()
                    .toArray();
            return values.isEmpty()
                    ? Condition.All.ALWAYS
                    : hashes.length == 0 ? notNull : new Condition.NoneOf(column.name(), hashes);
        }
        Object value = values.size() == 1 ? value(column, values.get(0)) : Values.UNKNOWN;
        if (sign.equals("like")) {
            return column.isText() && value instanceof String pattern && !pattern.contains("[")
                    ? new Condition.Like(
                            column.name(),
                            Arrays.stream(WILDCARDS.split(pattern, -1))
                                    .map(Values::loose)
                                    .toList())
                    : notNull;
        }
        Values.Range range = Values.range(value);
        return range == null ? notNull : beyond(column, sign, range);
    }

    private static Object value(Column column, @Nullable Object given) {
        return given instanceof Operand.Folded folded
                ? (column.isText() ? column.value(folded.text()) : Values.UNKNOWN)
                : column.value(given);
    }

    static Condition.Between beyond(Column column, String sign, Values.Range range) {
        boolean strict = sign.length() == 1 && range.low() == range.high();
        return sign.startsWith("<")
                ? new Condition.Between(
                        column.name(), Double.NEGATIVE_INFINITY, strict ? Math.nextDown(range.high()) : range.high())
                : new Condition.Between(
                        column.name(), strict ? Math.nextUp(range.low()) : range.low(), Double.POSITIVE_INFINITY);
    }

    static Condition oneOf(Column column, List<@Nullable Object> values) {
        long[] hashes = new long[values.size()];
        int count = 0;
        List<Condition> parts = new ArrayList<>();
        for (Object given : values) {
            Object value = value(column, given);
            if (value instanceof Values.Range range) {
                parts.add(new Condition.Between(column.name(), range.low(), range.high()));
            } else if (value == Values.UNKNOWN) {
                return new Condition.IsNull(column.name(), false);
            } else if (value != Values.NULL) {
                hashes[count++] = Values.hash(value);
            }
        }
        if (count > 0) {
            parts.add(new Condition.OneOf(column.name(), Read.sorted(hashes, count)));
        }
        return Condition.any(parts);
    }

    /** For a comparison of constants, as in {@code ? is null or ...}. */
    static Condition ofConstant(@Nullable Object left, String sign, List<@Nullable Object> right) {
        boolean mayHold = true;
        if (left == null
                || (sign.equals("null")
                        && left != Values.UNKNOWN
                        && !"".equals(left)
                        && !(left instanceof Operand.Folded))) {
            mayHold = left == null && sign.equals("null");
        } else if (right.size() == 1 && (sign.equals("=") || sign.equals("<>"))) {
            Object other = right.get(0);
            if (!(left instanceof String)
                    && !(other instanceof String)
                    && WHOLE_NUMBER.value(left) instanceof Long one
                    && WHOLE_NUMBER.value(other) instanceof Long two) {
                mayHold = one.equals(two) == sign.equals("=");
            } else if (sign.equals("=") && "".equals(other) && left instanceof String text) {
                mayHold = !Values.isAscii(text) || Values.loose(text).isEmpty();
            }
        }
        return mayHold ? Condition.All.ALWAYS : Condition.Any.NEVER;
    }

    /** Joins the parts of an "and". Two ends of one column become one range, which the index can file. */
    static Condition all(List<Condition> parts) {
        List<Condition> joined = new ArrayList<>();
        for (Condition part : parts) {
            if (part instanceof Condition.Between upper
                    && upper.low() == Double.NEGATIVE_INFINITY
                    && !joined.isEmpty()
                    && joined.get(joined.size() - 1) instanceof Condition.Between lower
                    && lower.column().equals(upper.column())
                    && lower.high() == Double.POSITIVE_INFINITY
                    && lower.low() <= upper.high()) {
                joined.set(joined.size() - 1, new Condition.Between(upper.column(), lower.low(), upper.high()));
            } else {
                joined.add(part);
            }
        }
        return Condition.all(joined);
    }
}
