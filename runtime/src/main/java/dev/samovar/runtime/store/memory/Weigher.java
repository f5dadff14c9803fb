package dev.samovar.runtime.store.memory;

import dev.samovar.runtime.support.Types;
import java.io.ByteArrayOutputStream;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Estimates the heap that a value holds. It loads nothing lazy, and doesn't follow references into the framework. */
public final class Weigher {
    private static final int HEADER = 16;
    private static final int REFERENCE = 8;
    private static final int NODE = 40;
    /** What is left after so many objects is taken to be like them. */
    private static final int MAX_VISITED = 1_000_000;
    /** Shorter strings are counted each time that they are met, which is cheaper than remembering them. */
    private static final int SHARED_STRING = 256;

    private static final Pattern SHARED = Pattern.compile(
            "(io\\.quarkus\\.(arc|qute\\.Engine|qute\\.TemplateImpl)|io\\.vertx\\.core\\.impl|org\\.hibernate\\.(internal|engine|persister|metamodel)|com\\.fasterxml.*(Mapper|Factory)).*|.*_(ClientProxy|Subclass)");

    private record Layout(long shallow, List<Field> references, boolean iterable) {}

    private static final ClassValue<Layout> LAYOUTS = new ClassValue<>() {
        @Override
        protected Layout computeValue(Class<?> type) {
            long shallow = HEADER;
            List<Field> references = new ArrayList<>();
            boolean hibernate = type.getName().startsWith("org.hibernate.");
            boolean iterable =
                    !hibernate && (Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type));
            for (Class<?> each = type;
                    each != null && !SHARED.matcher(type.getName()).matches();
                    each = each.getSuperclass()) {
                for (Field field : each.getDeclaredFields()) {
                    if (!Modifier.isStatic(field.getModifiers())) {
                        shallow += field.getType().isPrimitive() ? 6 : REFERENCE;
                        if (!iterable
                                && !field.getType().isPrimitive()
                                && !Types.isJdk(each)
                                && !field.getName().startsWith("$$")
                                && field.trySetAccessible()) {
                            references.add(field);
                        }
                    }
                }
            }
            return new Layout(shallow, references, iterable);
        }
    };

    private final Deque<Object> waiting = new ArrayDeque<>();
    private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    private long bytes;

    private Weigher() {}

    public static long of(@Nullable Object value) {
        Weigher weigher = new Weigher();
        weigher.add(value);
        int visited = 0;
        for (; visited < MAX_VISITED && !weigher.waiting.isEmpty(); visited++) {
            try {
                weigher.visit(weigher.waiting.removeLast());
            } catch (RuntimeException | IllegalAccessException e) {
                // A collection that changes or fails while it is read counts as far as it got.
                weigher.bytes += NODE;
            }
        }
        return weigher.bytes + weigher.waiting.size() * (weigher.bytes / Math.max(1, visited));
    }

    private void add(@Nullable Object value) {
        if (value == null || value instanceof Enum || value instanceof Class || value instanceof Boolean) {
            return;
        }
        if (value instanceof String text && text.length() < SHARED_STRING) {
            bytes += NODE + text.length() * 2L;
        } else if (value instanceof Long || value instanceof Integer || value instanceof Double) {
            bytes += HEADER + REFERENCE;
        } else if (seen.add(value)) {
            waiting.add(value);
        }
    }

    private void visit(Object value) throws IllegalAccessException {
        Class<?> type = value.getClass();
        if (value instanceof CharSequence text && Types.isJdk(type)) {
            bytes += NODE + (long) text.length() * (text.chars().allMatch(c -> c < 256) ? 1 : 2);
        } else if (value instanceof Object[] array) {
            bytes += HEADER + (long) REFERENCE * array.length;
            Arrays.stream(array).forEach(this::add);
        } else if (type.isArray()) {
            bytes += HEADER
                    + (long) Array.getLength(value)
                            * (type == byte[].class || type == boolean[].class
                                    ? 1
                                    : type == char[].class || type == short[].class
                                            ? 2
                                            : type == int[].class || type == float[].class ? 4 : 8);
        } else {
            Layout layout = LAYOUTS.get(type);
            bytes += layout.shallow + hiddenBytes(value);
            for (Field field : layout.references) {
                add(field.get(value));
            }
            addContents(value, layout);
        }
    }

    private void addContents(Object value, Layout layout) {
        if (layout.iterable && value instanceof Map<?, ?> map) {
            bytes += (long) NODE * map.size();
            map.forEach((key, item) -> {
                add(key);
                add(item);
            });
        } else if (layout.iterable && value instanceof Collection<?> items) {
            bytes += (long) (items instanceof RandomAccess ? REFERENCE : NODE) * items.size();
            items.forEach(this::add);
        } else if (value instanceof Optional<?> optional) {
            add(optional.orElse(null));
        } else if (value instanceof AtomicReference<?> reference) {
            add(reference.get());
        } else if (value instanceof Map.Entry<?, ?> entry) {
            add(entry.getKey());
            add(entry.getValue());
        }
    }

    /** What the JDK's large objects hold in fields that can't be read. */
    private static long hiddenBytes(Object value) {
        if (value instanceof ByteBuffer buffer) {
            return buffer.capacity();
        }
        if (value instanceof ByteArrayOutputStream stream) {
            return stream.size();
        }
        if (value instanceof BitSet bits) {
            return bits.size() / Byte.SIZE;
        }
        BigInteger number = value instanceof BigDecimal decimal
                ? decimal.unscaledValue()
                : value instanceof BigInteger whole ? whole : null;
        return number == null ? 0 : number.bitLength() / Byte.SIZE;
    }
}
