package dev.samovar.runtime.definition;

import dev.samovar.runtime.support.Types;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the canonical texts of recent small arguments, since building and hashing a text costs more than the rest of a hit. It keeps
 * a copy of the arguments, so a caller may change its own. Each position holds the last text that hashed to it, and takes no lock.
 */
public final class RecentTexts {
    private static final int BITS = 14;
    private static final int MAX_ITEMS = 8;
    private static final int MAX_DEPTH = 3;

    /** @param type a record's class, {@code List}, {@code Set}, or {@code LinkedHashSet} for any set that may keep an order */
    private record Copy(Class<?> type, @Nullable Object[] parts) {}

    private record Remembered(int hash, @Nullable Object copy, String text) {}

    /** How to take a class's values apart. Only a record has fields here. */
    private record Shape(Class<?> type, Field[] fields) {}

    private static final Shape OTHER = new Shape(Object.class, new Field[0]);

    private static final ClassValue<Shape> SHAPES = new ClassValue<>() {
        @Override
        protected Shape computeValue(Class<?> type) {
            boolean collects = Stream.of(Collection.class, Map.class, Map.Entry.class)
                    .anyMatch(kind -> kind.isAssignableFrom(type));
            if (type.isRecord() && !collects) {
                Field[] fields = Types.fields(type).toArray(Field[]::new);
                AccessibleObject.setAccessible(fields, true);
                return new Shape(type, fields);
            }
            // Another library's collection may load its items when it is asked for them.
            if (!Types.isJdk(type)) {
                return OTHER;
            }
            if (Set.class.isAssignableFrom(type)) {
                return new Shape(CanonicalKeys.mayKeepOrder(type) ? LinkedHashSet.class : Set.class, OTHER.fields);
            }
            if (List.class.isAssignableFrom(type)) {
                return new Shape(List.class, OTHER.fields);
            }
            return OTHER;
        }
    };

    private final @Nullable Remembered[] table = new Remembered[1 << BITS];

    /** @param text builds the text of the value that it is given */
    String of(@Nullable Object value, Function<@Nullable Object, String> text) {
        Object copy = copy(value, 0);
        if (copy == OTHER) {
            return text.apply(value);
        }
        int hash = hash(copy);
        int position = (hash * 0x9E3779B9) >>> (Integer.SIZE - BITS);
        Remembered known = table[position];
        if (known == null || known.hash != hash || !same(known.copy, copy)) {
            known = new Remembered(hash, copy, text.apply(value));
            // Another thread may have changed the value in between.
            if (same(copy, copy(value, 0))) {
                table[position] = known;
            }
        }
        return known.text;
    }

    /** Returns {@link #OTHER} if the value is not small and plain. */
    private static @Nullable Object copy(@Nullable Object value, int depth) {
        if (value == null || CanonicalKeys.isOwnKey(value) || value instanceof Boolean) {
            return value;
        }
        Shape shape = SHAPES.get(value.getClass());
        boolean isCollection = shape.type == List.class || shape.type == Set.class || shape.type == LinkedHashSet.class;
        if (shape == OTHER
                || depth >= MAX_DEPTH
                || (isCollection ? ((Collection<?>) value).size() : shape.fields.length) > MAX_ITEMS) {
            return OTHER;
        }
        @Nullable Object[] parts = isCollection ? ((Collection<?>) value).toArray() : read(shape.fields, value);
        for (int i = 0; i < parts.length; i++) {
            parts[i] = copy(parts[i], depth + 1);
            if (parts[i] == OTHER) {
                return OTHER;
            }
        }
        return new Copy(shape.type, parts);
    }

    private static @Nullable Object[] read(Field[] fields, Object value) {
        @Nullable Object[] parts = new Object[fields.length];
        Arrays.setAll(parts, i -> Types.read(fields[i], value));
        return parts;
    }

    private static int hash(@Nullable Object copy) {
        if (!(copy instanceof Copy whole)) {
            return Objects.hashCode(copy);
        }
        int hash = 1;
        for (Object part : whole.parts) {
            hash = hash * 1_000_003 + hash(part);
        }
        return hash;
    }

    /** Equal sets that list their items in another order count as different, which costs only their text. */
    private static boolean same(@Nullable Object one, @Nullable Object other) {
        if (!(one instanceof Copy first && other instanceof Copy second)) {
            return !(one instanceof Copy) && Objects.equals(one, other);
        }
        boolean same = first.type == second.type && first.parts.length == second.parts.length;
        for (int i = 0; same && i < first.parts.length; i++) {
            same = same(first.parts[i], second.parts[i]);
        }
        return same;
    }
}
