package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.key.Scalars;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.jspecify.annotations.Nullable;

/** Looks inside arguments and values. It loads nothing lazy, and visits each object once. */
final class ObjectGraph {
    private final Predicate<Class<?>> opens;

    /** @param opens the classes whose fields count */
    ObjectGraph(Predicate<Class<?>> opens) {
        this.opens = opens;
    }

    /** The object and all that it holds, but for scalars. Each is given before it is looked into. */
    Stream<Object> of(Object root) {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        Deque<Object> waiting = new ArrayDeque<>();
        seen.add(root);
        return Stream.iterate(root, Objects::nonNull, visited -> {
            for (Object part : parts(visited)) {
                if (part != null && !isScalar(part) && seen.add(part)) {
                    waiting.add(part);
                }
            }
            return waiting.poll();
        });
    }

    static boolean isScalar(Object value) {
        return value instanceof Enum || Scalars.family(value.getClass()) != null;
    }

    Collection<? extends @Nullable Object> parts(Object value) {
        if (!Hibernate.isInitialized(value)) {
            return List.of();
        }
        if (value instanceof Collection<?> collection) {
            return collection;
        }
        if (value instanceof Map<?, ?> map) {
            return Stream.concat(map.keySet().stream(), map.values().stream()).toList();
        }
        if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        if (value instanceof Object[] array) {
            return Arrays.asList(array);
        }
        return opens.test(value.getClass()) ? CanonicalKeys.fields(value) : List.of();
    }
}
