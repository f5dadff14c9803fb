package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.Dependent;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import dev.samovar.runtime.support.Threads;
import jakarta.transaction.TransactionSynchronizationRegistry;
import org.jspecify.annotations.Nullable;

/** What the current transaction has done that bars it from the cache. Finding that out never flushes. */
public final class CallerWrites {
    private static final Object TRACKED_FILL = new Object();

    private final Capture capture;
    private final TransactionSynchronizationRegistry registry;

    CallerWrites(Capture capture, TransactionSynchronizationRegistry registry) {
        this.capture = capture;
        this.registry = registry;
    }

    /** Notes that the current transaction is a fill whose value commits mark. */
    public void beginTrackedFill() {
        registry.putResource(TRACKED_FILL, true);
    }

    /**
     * Whether a stored value of the definition may be wrong for the current transaction.
     *
     * @param tree null if no commit marks the definition
     */
    public boolean mayHaveChanged(Dependent dependent, @Nullable Tree tree) {
        Changes.finishCommitted();
        if (!capture.ledger.inTransaction()) {
            return false;
        }
        // A fill that changes threads takes its transaction along.
        if (dependent.spec().isWarmer() && registry.getResource(TRACKED_FILL) != null) {
            return true;
        }
        Changes written = capture.ledger.written();
        if (written != null && (written.cleared.containsKey(dependent) || (tree != null && written.touches(tree)))) {
            return true;
        }
        return tree != null && mayFlush(tree);
    }

    public boolean mayHaveChangedAnything() {
        Changes.finishCommitted();
        return capture.ledger.inTransaction() && (capture.ledger.written() != null || mayFlush(null));
    }

    private boolean mayFlush(@Nullable Tree tree) {
        if (!Threads.mayBlock()) {
            return true;
        }
        for (Unit unit : capture.units) {
            if (Unflushed.mayChange(capture, unit, tree)) {
                return true;
            }
        }
        return false;
    }
}
