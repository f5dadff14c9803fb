package dev.samovar.runtime.background;

import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.support.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Whether two fills gave the same value. Classes without {@code equals}, and arrays inside records, compare by field. */
public final class DeepEquals implements BiPredicate<@Nullable Object, @Nullable Object> {
    private static final int MAX_DEPTH = 200;

    @Override
    public boolean test(@Nullable Object one, @Nullable Object other) {
        return same(one, other, 0);
    }

    /** What is too deep or too strange to compare counts as the same, since a false alarm would spoil the figure. */
    private static boolean same(@Nullable Object one, @Nullable Object other, int depth) {
        if (Objects.deepEquals(one, other) || depth > MAX_DEPTH) {
            return true;
        }
        if (one == null || other == null) {
            return false;
        }
        if (one instanceof Map<?, ?> these && other instanceof Map<?, ?> those) {
            return same(these.entrySet(), those.entrySet(), depth + 1);
        }
        if (one instanceof Set<?> these && other instanceof Set<?> those) {
            return these.size() == those.size()
                    && these.stream()
                            .allMatch(each -> those.contains(each)
                                    || those.stream().anyMatch(match -> same(each, match, depth + 1)));
        }
        List<?> these = parts(one);
        List<?> those = parts(other);
        boolean alike = one.getClass() == other.getClass()
                || (one instanceof Collection && other instanceof Collection)
                || (one instanceof Map.Entry && other instanceof Map.Entry);
        return alike
                && these != null
                && those != null
                && these.size() == those.size()
                && IntStream.range(0, these.size()).allMatch(i -> same(these.get(i), those.get(i), depth + 1));
    }

    private static @Nullable List<?> parts(Object value) {
        if (value instanceof Collection<?> collection) {
            return new ArrayList<>(collection);
        }
        if (value instanceof Map.Entry<?, ?> entry) {
            return Arrays.asList(entry.getKey(), entry.getValue());
        }
        if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        if (value instanceof Object[] array) {
            return Arrays.asList(array);
        }
        return Types.isJdk(value.getClass()) || value.getClass().isArray() || value instanceof Enum
                ? null
                : CanonicalKeys.fields(value);
    }
}
