package dev.samovar.runtime.fill.queue;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The fills that one thread is inside, and the one that it waits for. It finds cycles, within and across threads. */
public final class FillStack {
    private static final ThreadLocal<@Nullable FillStack> CURRENT = new ThreadLocal<>();
    private static final int MAX_CHAIN = 1000;

    private record Step(
            CacheSpec spec,
            Collection<EntryKey> keys,
            @Nullable Step outer) {}

    private volatile @Nullable Step innermost;
    private volatile @Nullable Waiter awaited;

    private FillStack() {}

    /** Null unless the thread is inside a fill. */
    public static @Nullable FillStack current() {
        return CURRENT.get();
    }

    public static FillStack enter(CacheSpec spec, List<EntryKey> keys) {
        FillStack stack = CURRENT.get();
        if (stack == null) {
            stack = new FillStack();
            CURRENT.set(stack);
        }
        for (Step step = stack.innermost; step != null; step = step.outer) {
            if (step.spec == spec && !Collections.disjoint(new HashSet<>(keys), step.keys)) {
                throw cycle(spec, List.of(stack), keys);
            }
        }
        stack.innermost = new Step(spec, keys, stack.innermost);
        return stack;
    }

    /** Returns what puts another thread inside the fills that this one is in now, until its own result is run. */
    public Supplier<Runnable> handOver() {
        Step fills = innermost;
        return () -> {
            FillStack before = CURRENT.get();
            FillStack stack = new FillStack();
            stack.innermost = fills;
            CURRENT.set(stack);
            return () -> CURRENT.set(before);
        };
    }

    /** Says only that this thread works for some fill, which may hold the last worker, until the result is run. */
    public static Runnable enterUnnamed() {
        FillStack before = CURRENT.get();
        CURRENT.set(before != null ? before : new FillStack());
        return () -> CURRENT.set(before);
    }

    public void leave() {
        innermost = requireNonNull(innermost).outer;

        if (innermost == null) {
            CURRENT.remove();
        }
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
    public void await(CacheSpec spec, @Nullable Waiter waiter) {
        awaited = waiter;
        List<FillStack> chain = new ArrayList<>(List.of(this));
        for (Waiter next = waiter; waiter != null && next != null && chain.size() < MAX_CHAIN; ) {
            PendingFill fill = next.fill;
            FillStack stack = fill == null ? null : fill.stack;
            if (stack == this) {
                awaited = null;
                chain.add(chain.remove(0));
                throw cycle(spec, chain, List.of(waiter.key));
            }
            if (stack == null) {
                return;
            }
            chain.add(stack);
            next = stack.awaited;
        }
    }

    private static SamovarException cycle(CacheSpec spec, List<FillStack> stacks, List<EntryKey> keys) {
        List<String> names = new ArrayList<>();
        for (FillStack stack : stacks) {
            int start = names.size();
            for (Step step = stack.innermost; step != null; step = step.outer) {
                names.add(start, name(step.spec, step.keys));
            }
        }
        names.add(name(spec, keys));
        return spec.fault("its fill needs its own value: " + String.join(" -> ", names)
                + ". Break the cycle, or build the shared part in a plain method.");
    }

    private static String name(CacheSpec spec, Collection<EntryKey> keys) {
        return spec.name() + " " + (keys.size() == 1 ? keys.iterator().next() : Text.forLog(keys));
    }
}
