package dev.samovar.runtime.capture;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What Samovar knows of one thread. A hit needs several of these things, and gets them in one look-up. */
public final class CallerThread {
    private static final ThreadLocal<CallerThread> CURRENT = ThreadLocal.withInitial(CallerThread::new);

    @Nullable
    Observation observation;

    /** Set while Samovar itself reads what a fill could, so that this isn't taken for the fill's doing. */
    boolean quiet;

    /** This thread's transactions that have written or locked, suspended ones too. */
    private final List<UnitOfWork> unclean = new ArrayList<>(2);

    /** Counts the edits of managed entities, and the moments at which another thread may have made one. */
    private long edits;

    private long editsWhenClean;
    private @Nullable WriteHint hint;

    public static CallerThread current() {
        return CURRENT.get();
    }

    /** The fill that it works for, if any. */
    public @Nullable Observation observation() {
        return observation == null || observation.isClosed() ? null : observation;
    }

    public <T extends @Nullable Object> T quietly(Supplier<T> reading) {
        boolean before = quiet;
        quiet = true;
        try {
            return reading.get();
        } finally {
            quiet = before;
        }
    }

    void add(UnitOfWork work) {
        unclean.removeIf(UnitOfWork::isOver);
        unclean.add(work);
    }

    /** Whether a transaction or connection of this thread has written, locked or changed a setting, and isn't over. */
    public boolean hasUncleanWork() {
        if (!unclean.isEmpty()) {
            unclean.removeIf(UnitOfWork::isOver);
        }
        return !unclean.isEmpty();
    }

    /** Whether such a transaction will clear values of this definition when it commits. */
    public boolean willClear(String definition) {
        return hasUncleanWork() && unclean.stream().anyMatch(work -> work.clears(definition));
    }

    public long edits() {
        return edits;
    }

    public void mayHaveEdited() {
        edits++;
    }

    /** Whether nothing may have been edited since a read outside a transaction last looked. */
    public boolean isCleanOutsideTransactions() {
        return edits == editsWhenClean;
    }

    public void foundCleanOutsideTransactions() {
        editsWhenClean = edits;
    }

    /** What Hibernate has said of the statements that it is about to run. */
    public @Nullable WriteHint hint() {
        return hint;
    }

    public void hint(@Nullable WriteHint next) {
        hint = next;
    }
}
