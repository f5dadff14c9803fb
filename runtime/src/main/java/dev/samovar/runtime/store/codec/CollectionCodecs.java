package dev.samovar.runtime.store.codec;

import dev.samovar.runtime.support.Likeness;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Coders for arrays, collections and maps. All keep their order. */
final class CollectionCodecs {
    private CollectionCodecs() {}

    static TypeCodec array(Class<?> component, TypeCodec element) {
        return TypeCodec.of(
                (value, out, depth) -> {
                    out.number(Array.getLength(value));
                    for (int i = 0; i < Array.getLength(value); i++) {
                        element.writeNullable(Array.get(value, i), out, depth);
                    }
                },
                (in, depth) -> {
                    Object array = Array.newInstance(component, in.count());
                    for (int i = 0; i < Array.getLength(array); i++) {
                        Array.set(array, i, element.readNullable(in, depth));
                    }
                    return array;
                });
    }

    /** Null if no class that equals the original can be made for the declared one. */
    static @Nullable TypeCodec collection(Class<?> declared, TypeCodec element) {
        if (Stream.of(ArrayList.class, LinkedHashSet.class, TreeSet.class).noneMatch(declared::isAssignableFrom)) {
            return null;
        }
        return TypeCodec.of(
                (value, out, depth) -> {
                    checkOrder(Likeness.comparatorOf(value), SortedSet.class.isAssignableFrom(declared));
                    Object[] items = ((Collection<?>) value).toArray();
                    out.flag(value instanceof Set).number(items.length);
                    for (Object item : items) {
                        element.writeNullable(item, out, depth);
                    }
                },
                (in, depth) -> {
                    Collection<@Nullable Object> items = !in.flag()
                            ? new ArrayList<>()
                            : SortedSet.class.isAssignableFrom(declared) ? new TreeSet<>() : new LinkedHashSet<>();
                    for (int left = in.count(); left > 0; left--) {
                        items.add(element.readNullable(in, depth));
                    }
                    return items;
                });
    }

    /** Null if no class that equals the original can be made for the declared one. */
    static @Nullable TypeCodec map(Class<?> declared, TypeCodec key, TypeCodec element) {
        if (Stream.of(LinkedHashMap.class, TreeMap.class).noneMatch(declared::isAssignableFrom)) {
            return null;
        }
        boolean sorted = SortedMap.class.isAssignableFrom(declared);
        return TypeCodec.of(
                (value, out, depth) -> {
                    checkOrder(Likeness.comparatorOf(value), sorted);
                    out.number(((Map<?, ?>) value).size());
                    for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
                        key.writeNullable(entry.getKey(), out, depth);
                        element.writeNullable(entry.getValue(), out, depth);
                    }
                },
                (in, depth) -> {
                    Map<@Nullable Object, @Nullable Object> entries = sorted ? new TreeMap<>() : new LinkedHashMap<>();
                    for (int left = in.count(); left > 0; left--) {
                        entries.put(key.readNullable(in, depth), element.readNullable(in, depth));
                    }
                    return entries;
                });
    }

    /** The order of the items survives, but a comparator also decides what a look-up finds, and where a range ends. */
    private static void checkOrder(@Nullable Comparator<?> comparator, boolean declaredSorted) {
        if (comparator != null
                && !comparator.equals(Comparator.naturalOrder())
                && (declaredSorted || !comparator.equals(Comparator.reverseOrder()))) {
            throw new IllegalArgumentException(
                    "it holds a sorted collection with a comparator; copy that into a LinkedHashMap or LinkedHashSet");
        }
    }
}
