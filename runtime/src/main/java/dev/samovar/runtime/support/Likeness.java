package dev.samovar.runtime.support;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Spliterator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What an object has besides its content, and a copy would lose. */
public final class Likeness {
    private static final ClassValue<List<Field>> CONSTANTS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            return Stream.<Class<?>>iterate(type, each -> each != null && !Types.isJdk(each), Class::getSuperclass)
                    .flatMap(each -> Stream.concat(Stream.of(each), Arrays.stream(each.getInterfaces())))
                    .flatMap(each -> Arrays.stream(each.getDeclaredFields()))
                    .filter(field -> Modifier.isStatic(field.getModifiers())
                            && Modifier.isFinal(field.getModifiers())
                            && field.getType().isAssignableFrom(type)
                            && field.trySetAccessible())
                    .toList();
        }
    };

    private Likeness() {}

    /** Its name if it is a constant of its own class, such as {@code Plan.FREE}, which callers may compare by {@code ==}. Otherwise null. */
    public static @Nullable String constantName(Object value) {
        for (Field constant : CONSTANTS.get(value.getClass())) {
            if (Types.read(constant, value) == value) {
                return constant.getName();
            }
        }
        return null;
    }

    /** The comparator of a sorted set or map, also through a view that hides it. Null for the natural order, or none. */
    public static @Nullable Comparator<?> comparatorOf(Object value) {
        if (value instanceof SortedMap<?, ?> map) {
            return map.comparator();
        }
        if (value instanceof SortedSet<?> set) {
            return set.comparator();
        }
        Spliterator<?> keys = value instanceof Map<?, ?> map
                ? map.keySet().spliterator()
                : value instanceof Set<?> set ? set.spliterator() : null;
        return keys != null && keys.hasCharacteristics(Spliterator.SORTED) ? keys.getComparator() : null;
    }
}
