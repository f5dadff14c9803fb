package dev.samovar.runtime.store;

import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.support.Likeness;
import java.lang.reflect.Array;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.hibernate.collection.spi.PersistentCollection;
import org.jspecify.annotations.Nullable;

/** How {@link Frozen} takes the JDK's collections, arrays and other mutable objects apart, and makes new ones. */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete", "UnnecessaryStringBuilder", "ByteBufferBackingArray"
}) // A copy has the type that the user chose.
final class Containers {
    /**
     * @param unorderedGroup how many parts make one item, if the items' order doesn't count; otherwise 0
     * @param build makes one from parts, which it doesn't keep
     */
    record Kind(boolean readOnly, int unorderedGroup, Function<@Nullable Object[], Object> build) {}

    private static final Set<Class<?>> EXTENSIBLE = Set.of(
            ArrayList.class, LinkedList.class, HashSet.class, LinkedHashSet.class, HashMap.class, LinkedHashMap.class);
    private static final Pattern READ_ONLY =
            Pattern.compile("java\\.util\\.(ImmutableCollections|Collections\\$(Unmodifiable|Empty|Singleton)).*");

    private static final ClassValue<Boolean> IS_READ_ONLY = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return READ_ONLY.matcher(type.getName()).matches();
        }
    };

    private Containers() {}

    static boolean isExtensible(Class<?> type) {
        return EXTENSIBLE.contains(type);
    }

    static boolean extendsOne(Class<?> type) {
        return ArrayList.class.isAssignableFrom(type)
                || LinkedList.class.isAssignableFrom(type)
                || HashSet.class.isAssignableFrom(type)
                || HashMap.class.isAssignableFrom(type);
    }

    /** Null unless the object is mutable, and holds no others. */
    static @Nullable UnaryOperator<Object> clonerOf(Object value) {
        if (value.getClass().isArray() && value.getClass().getComponentType().isPrimitive()) {
            return array -> {
                Object copy = Array.newInstance(array.getClass().getComponentType(), Array.getLength(array));
                System.arraycopy(array, 0, copy, 0, Array.getLength(array));
                return copy;
            };
        }
        if (value instanceof ByteBuffer) {
            return buffer -> ByteBuffer.allocate(((ByteBuffer) buffer).remaining())
                    .put(((ByteBuffer) buffer).duplicate())
                    .flip();
        }
        if (value instanceof Date) {
            return date -> ((Date) date).clone();
        }
        if (value instanceof Calendar) {
            return calendar -> ((Calendar) calendar).clone();
        }
        if (value instanceof BitSet) {
            return bits -> ((BitSet) bits).clone();
        }
        if (value instanceof StringBuilder) {
            return text -> new StringBuilder((StringBuilder) text);
        }
        if (value instanceof AtomicInteger) {
            return number -> new AtomicInteger(((Number) number).intValue());
        }
        if (value instanceof AtomicLong) {
            return number -> new AtomicLong(((Number) number).longValue());
        }
        return null;
    }

    static long bytesOf(Object cloned) {
        Class<?> item = cloned.getClass().getComponentType();
        if (item != null) {
            return (long) Array.getLength(cloned)
                    * (item == byte.class || item == boolean.class
                            ? 1
                            : item == long.class || item == double.class ? 8 : 4);
        }
        if (cloned instanceof ByteBuffer buffer) {
            return buffer.capacity();
        }
        if (cloned instanceof BitSet bits) {
            return bits.size() / 8;
        }
        if (cloned instanceof CharSequence text) {
            return text.length();
        }
        return 16;
    }

    static String textOf(Object cloned) {
        return cloned instanceof byte[] bytes
                ? new String(bytes, StandardCharsets.ISO_8859_1)
                : cloned instanceof ByteBuffer buffer
                        ? textOf(buffer.array())
                        : cloned instanceof Date ? Scalars.format(cloned) : Arrays.deepToString(new Object[] {cloned});
    }

    /** A map gives its keys and values in turn. */
    static @Nullable Object[] partsOf(Object value) {
        if (value instanceof Map<?, ?> map) {
            List<@Nullable Object> parts = new ArrayList<>();
            map.forEach((key, item) -> Collections.addAll(parts, key, item));
            return parts.toArray();
        }
        return value instanceof Collection<?> items
                ? items.toArray()
                : value instanceof Optional<?> optional
                        ? optional.stream().toArray()
                        : value instanceof Map.Entry<?, ?> entry
                                ? new @Nullable Object[] {entry.getKey(), entry.getValue()}
                                : Arrays.copyOf((Object[]) value, ((Object[]) value).length, Object[].class);
    }

    /** Null if it is no container. A copy keeps the order, and is of the same class wherever a field could name that. */
    @SuppressWarnings("unchecked")
    static @Nullable Kind kindOf(Object value) {
        Class<?> type = value.getClass();
        if (value instanceof Object[]) {
            return new Kind(false, 0, parts -> Arrays.copyOf(parts, parts.length, (Class<Object[]>) type));
        }
        if (value instanceof Optional) {
            return new Kind(true, 0, parts -> parts.length == 0 ? Optional.empty() : Optional.ofNullable(parts[0]));
        }
        if (value instanceof Map.Entry) {
            boolean mutable = value instanceof AbstractMap.SimpleEntry;
            return new Kind(
                    !mutable,
                    0,
                    parts -> mutable
                            ? new AbstractMap.SimpleEntry<>(parts[0], parts[1])
                            : new AbstractMap.SimpleImmutableEntry<>(parts[0], parts[1]));
        }
        if (type == ArrayList.class) {
            return new Kind(false, 0, parts -> new ArrayList<>(Arrays.asList(parts)));
        }
        Supplier<Object> empty = emptyLike(value);
        boolean readOnly = IS_READ_ONLY.get(type);
        return empty == null
                ? null
                : new Kind(
                        readOnly,
                        value instanceof Map ? 2 : value instanceof Set ? 1 : 0,
                        parts -> readOnly ? readOnly(refill(empty.get(), parts)) : refill(empty.get(), parts));
    }

    private static @Nullable Supplier<Object> emptyLike(Object value) {
        boolean isView = !Modifier.isPublic(value.getClass().getModifiers()) || value instanceof PersistentCollection;
        if (value instanceof EnumSet<?> constants) {
            EnumSet<?> none = constants.clone();
            none.clear();
            return none::clone;
        }
        if (value instanceof EnumMap<?, ?> constants) {
            EnumMap<?, ?> none = constants.clone();
            none.clear();
            return none::clone;
        }
        Comparator<?> order =
                isView || value instanceof TreeMap || value instanceof TreeSet ? Likeness.comparatorOf(value) : null;
        if (value instanceof TreeMap
                || (isView && value instanceof Map && (order != null || value instanceof SortedMap))) {
            return () -> new TreeMap<>(order);
        }
        if (value instanceof TreeSet || (isView && (order != null || value instanceof SortedSet))) {
            return () -> new TreeSet<>(order);
        }
        if (value instanceof HashMap || (isView && value instanceof Map)) {
            return LinkedHashMap::new;
        }
        if (value instanceof HashSet || (isView && value instanceof Set)) {
            return LinkedHashSet::new;
        }
        if (value instanceof ArrayList || (isView && value instanceof Collection && !(value instanceof Queue))) {
            return ArrayList::new;
        }
        if (value instanceof LinkedList) {
            return LinkedList::new;
        }
        if (value instanceof ArrayDeque) {
            return ArrayDeque::new;
        }
        if (value instanceof ConcurrentHashMap) {
            return ConcurrentHashMap::new;
        }
        if (value instanceof CopyOnWriteArrayList) {
            return CopyOnWriteArrayList::new;
        }
        if (value instanceof Properties) {
            return Properties::new;
        }
        return null;
    }

    @SuppressWarnings("unchecked")
    static Object refill(Object empty, @Nullable Object[] parts) {
        if (empty instanceof Map) {
            for (int i = 0; i < parts.length; i += 2) {
                ((Map<@Nullable Object, @Nullable Object>) empty).put(parts[i], parts[i + 1]);
            }
        } else {
            ((Collection<@Nullable Object>) empty).addAll(Arrays.asList(parts));
        }
        return empty;
    }

    private static Object readOnly(Object own) {
        if (own instanceof TreeMap<?, ?> map) {
            return Collections.unmodifiableNavigableMap(map);
        }
        if (own instanceof TreeSet<?> set) {
            return Collections.unmodifiableNavigableSet(set);
        }
        if (own instanceof Map<?, ?> map) {
            return Collections.unmodifiableMap(map);
        }
        if (own instanceof Set<?> set) {
            return Collections.unmodifiableSet(set);
        }
        return Collections.unmodifiableList((List<?>) own);
    }
}
