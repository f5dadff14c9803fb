package dev.samovar.runtime.change;

import java.util.Arrays;
import java.util.Map;
import java.util.function.BiFunction;

/** What is known of a row at one moment, as {@link Values}. A column that it doesn't list is unknown. */
public record Row(String[] columns, Object[] values) {
    public static final Row UNKNOWN = new Row(new String[0], new Object[0]);

    public static Row of(Map<String, Object> known) {
        return new Row(known.keySet().toArray(String[]::new), known.values().toArray());
    }

    public Object get(String column) {
        for (int i = 0; i < columns.length; i++) {
            if (columns[i].equals(column)) {
                return values[i];
            }
        }
        return Values.UNKNOWN;
    }

    /** Replaces each value by what the function makes of its column and itself. */
    public Row map(BiFunction<String, Object, Object> function) {
        Object[] mapped = new Object[values.length];
        Arrays.setAll(mapped, i -> function.apply(columns[i], values[i]));
        return new Row(columns, mapped);
    }

    public Row with(String column, Object value) {
        String[] more = Arrays.copyOf(columns, columns.length + 1);
        Object[] known = Arrays.copyOf(map((name, old) -> name.equals(column) ? value : old).values, more.length);
        more[columns.length] = column;
        known[columns.length] = value;
        return new Row(more, known);
    }

    long bytes() {
        long bytes = 32;
        for (Object value : values) {
            bytes += 24 + (value instanceof String text ? text.length() : 0);
        }
        return bytes;
    }
}
