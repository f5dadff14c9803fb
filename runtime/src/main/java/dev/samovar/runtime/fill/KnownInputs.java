package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The inputs that one definition has been seen to read. The list only grows, so a position in a key keeps its meaning.
 *
 * <p>An input that never repeats, such as a request's id, would fill the cache with values that nobody reads. So each new
 * combination of inputs spends one credit, and each one that comes again earns one. With no credit left, a combination is stored
 * only when it is seen for the second time.
 */
public final class KnownInputs {
    private static final int MAX_INPUTS = 64;
    private static final int MAX_CREDIT = 100;
    private static final int MAX_REMEMBERED = 1 << 16;

    private volatile List<Input> all;
    private volatile int credit = MAX_CREDIT;
    private int[] seen = {};

    KnownInputs(List<Input> fromTheStart) {
        this.all = fromTheStart;
    }

    public List<Input> all() {
        return all;
    }

    /**
     * Adds what a fill has read, and returns its call with these inputs in the key. An input that others have added meanwhile, and that
     * this fill didn't read, counts as absent. Returns null if there are too many.
     */
    @Nullable
    Call completed(Call call, Map<Input, Observation.Seen> read) {
        if (call.inputs().containsAll(read.keySet())) {
            return call;
        }
        List<Input> grown = add(read.keySet());
        if (!grown.containsAll(read.keySet())) {
            return null;
        }
        List<@Nullable Object> keys = new ArrayList<>(call.key().inputs());
        List<@Nullable Object> values = new ArrayList<>(call.values());
        keys.addAll(Collections.nCopies(values.size() - keys.size(), null));
        for (Input input : grown.subList(values.size(), grown.size())) {
            Observation.Seen found = read.getOrDefault(input, new Observation.Seen(null, null));
            keys.add(found.key());
            values.add(found.value());
        }
        return new Call(call.key().with(keys), call.arguments(), grown, values, call.bean(), call.body());
    }

    private synchronized List<Input> add(Set<Input> more) {
        all = Stream.concat(all.stream(), more.stream())
                .distinct()
                .limit(MAX_INPUTS)
                .toList();
        return all;
    }

    /** Call it for a hit on a key that has inputs. */
    void repeated() {
        if (credit < MAX_CREDIT) {
            synchronized (this) {
                credit = Math.min(MAX_CREDIT, credit + 1);
            }
        }
    }

    /** Whether a value under a key with these inputs is worth storing. */
    synchronized boolean admits(List<@Nullable Object> keys) {
        seen = seen.length > 0 ? seen : new int[MAX_REMEMBERED];
        int hash = keys.hashCode() * 0x9E3779B9 | 1;
        int slot = hash >>> 16;
        boolean known = seen[slot] == hash;
        seen[slot] = hash;
        boolean admitted = known || credit > 0;
        credit = Math.max(0, Math.min(MAX_CREDIT, credit + (known ? 1 : -1)));
        return admitted;
    }
}
