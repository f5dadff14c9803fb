package dev.samovar.runtime.support;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;

/** List operations that Java 17 lacks. */
public final class Lists {
    private Lists() {}

    public static <T> List<List<T>> chunks(Collection<T> items, int size) {
        List<T> all = new ArrayList<>(items);
        List<List<T>> chunks = new ArrayList<>();
        for (int from = 0; from < all.size(); from += size) {
            chunks.add(all.subList(from, Math.min(all.size(), from + size)));
        }
        return chunks;
    }

    /** Up to {@code count} further items. */
    public static <T> List<T> take(Iterator<? extends T> items, int count) {
        List<T> taken = new ArrayList<>();
        while (taken.size() < count && items.hasNext()) {
            taken.add(items.next());
        }
        return taken;
    }
}
