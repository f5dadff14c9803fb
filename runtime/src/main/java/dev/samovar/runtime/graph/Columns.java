package dev.samovar.runtime.graph;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Columns of one table. Their value in a row is a <em>tuple</em>: the JDBC value of a single column, a list for
 * several, or null if any is null. Two are equal if their names are.
 */
public record Columns(List<String> sql, List<String> names, List<ColumnType> types) {

    public static final Columns NONE = new Columns(List.of(), List.of(), List.of());

    public int size() {
        return sql.size();
    }

    public Columns column(int index) {
        return new Columns(List.of(sql.get(index)), List.of(names.get(index)), List.of(types.get(index)));
    }

    public Columns plus(Columns more) {
        return new Columns(join(sql, more.sql), join(names, more.names), join(types, more.types));
    }

    private static <T> List<T> join(List<T> first, List<T> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }

    public static @Nullable Object tuple(List<@Nullable Object> values) {
        if (values.size() == 1) {
            return comparable(values.get(0));
        }
        return values.stream().anyMatch(Objects::isNull)
                ? null
                : values.stream().map(Columns::comparable).toList();
    }

    /** The tuple of a single column's value. */
    public static @Nullable Object comparable(@Nullable Object value) {
        if (value instanceof BigDecimal decimal) {
            return decimal.stripTrailingZeros();
        }
        return value instanceof byte[] bytes ? ByteBuffer.wrap(bytes) : value;
    }

    /** One column's value from a tuple. */
    @SuppressWarnings("ByteBufferBackingArray")
    public Object value(Object tuple, int column) {
        Object value = size() == 1 ? tuple : ((List<?>) tuple).get(column);
        return value instanceof ByteBuffer bytes ? bytes.array() : value;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Columns columns && names.equals(columns.names);
    }

    @Override
    public int hashCode() {
        return names.hashCode();
    }
}
