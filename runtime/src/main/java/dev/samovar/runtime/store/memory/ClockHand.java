package dev.samovar.runtime.store.memory;

import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Goes round a map to find what hasn't been read since it last came by. It is not thread-safe. */
public final class ClockHand<V> {
    private final Supplier<Map<Object, V>> map;
    private final Predicate<V> spares;
    private @Nullable Map<Object, V> walking;
    private Iterator<Map.Entry<Object, V>> position = Collections.emptyIterator();

    /** @param spares tells whether a value has been read, and clears that */
    public ClockHand(Supplier<Map<Object, V>> map, Predicate<V> spares) {
        this.map = map;
        this.spares = spares;
    }

    /** Returns null if there is nothing, or all is read again and again. */
    public Map.@Nullable Entry<Object, V> next() {
        Map<Object, V> current = map.get();
        for (int left = 2 * current.size() + 1; left > 0; left--) {
            if (walking != current || !position.hasNext()) {
                walking = current;
                position = current.entrySet().iterator();
            }
            Map.Entry<Object, V> next = position.hasNext() ? position.next() : null;
            if (next == null || !spares.test(next.getValue())) {
                return next;
            }
        }
        return null;
    }
}
