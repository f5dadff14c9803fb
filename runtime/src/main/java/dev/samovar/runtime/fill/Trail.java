package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The fills that one thread is inside, and the one that it waits for. It finds cycles, within and across threads. */
public final class Trail {
    private static final ThreadLocal<@Nullable Trail> CURRENT = new ThreadLocal<>();
    private static final int MAX_CHAIN = 1000;

    private record Step(
            Spec spec, Collection<EntryKey> keys, @Nullable Step outer) {}

    private volatile @Nullable Step innermost;
    private volatile @Nullable Waiter awaited;
    private @Nullable Spec entering;

    private Trail() {}

    /** Null unless the thread is inside a fill. */
    public static @Nullable Trail current() {
        return CURRENT.get();
    }

    static Trail enter(Spec spec, List<EntryKey> keys) {
        Trail trail = CURRENT.get();
        if (trail == null) {
            trail = new Trail();
            CURRENT.set(trail);
        }
        for (Step step = trail.innermost; step != null; step = step.outer) {
            if (step.spec == spec && !Collections.disjoint(new HashSet<>(keys), step.keys)) {
                throw cycle(spec, List.of(trail), keys);
            }
        }
        trail.innermost = new Step(spec, keys, trail.innermost);
        return trail;
    }

    void leave() {
        innermost = requireNonNull(innermost).outer;
        entering = null;
        if (innermost == null) {
            CURRENT.remove();
        }
    }

    /** Says that the next call of the definition's method is the fill itself. */
    void expect(@Nullable Spec spec) {
        entering = spec;
    }

    /** Whether this call of the definition's method is the fill itself. It is true once. */
    public boolean admits(Spec spec) {
        if (entering != spec) {
            return false;
        }
        entering = null;
        return true;
    }

    /** Whether the value being built is one that commits mark, so that nothing stale may go into it. */
    public boolean tracksEntities() {
        for (Step step = innermost; step != null; step = step.outer) {
            if (step.spec.dependsOnEntities()) {
                return true;
            }
        }
        return false;
    }

    /**
     * Records that this thread is about to wait, or with null that it has stopped. Each thread records before it looks,
     * so of two that close a cycle at once, at least one sees it.
     */
    public void await(Spec spec, @Nullable Waiter waiter) {
        awaited = waiter;
        List<Trail> chain = new ArrayList<>(List.of(this));
        for (Waiter next = waiter; waiter != null && next != null && chain.size() < MAX_CHAIN; ) {
            Flight flight = next.flight;
            Trail trail = flight == null ? null : flight.trail;
            if (trail == this) {
                awaited = null;
                chain.add(chain.remove(0));
                throw cycle(spec, chain, List.of(waiter.key));
            }
            if (trail == null) {
                return;
            }
            chain.add(trail);
            next = trail.awaited;
        }
    }

    private static SamovarException cycle(Spec spec, List<Trail> trails, List<EntryKey> keys) {
        List<String> names = new ArrayList<>();
        for (Trail trail : trails) {
            int start = names.size();
            for (Step step = trail.innermost; step != null; step = step.outer) {
                names.add(start, name(step.spec, step.keys));
            }
        }
        names.add(name(spec, keys));
        return spec.fault("its fill needs its own value: " + String.join(" -> ", names)
                + ". Break the cycle, or build the shared part in a plain method.");
    }

    private static String name(Spec spec, Collection<EntryKey> keys) {
        return spec.name + " " + (keys.size() == 1 ? keys.iterator().next() : Text.forLog(keys));
    }
}
