package dev.samovar.runtime.transaction;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.mark.Outbox;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.support.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The writes of one JTA transaction, or one write that commits by itself. Only its own thread adds to it. */
public final class UnitOfWork {
    private static final Logger LOG = Logger.getLogger(UnitOfWork.class);

    /** State that a source keeps until the work ends. */
    public interface Participant {
        /** Called before the changes are published. A rollback by time-out calls it on another thread. */
        void ended(boolean committed);
    }

    private final ChangeSet changes;
    private final boolean transactional;
    private final Invalidator invalidator;
    private final @Nullable Outbox outbox;
    private final List<Outbox.Note> notes = new ArrayList<>();
    private final List<Participant> participants = new CopyOnWriteArrayList<>();
    private final AtomicBoolean finished = new AtomicBoolean();

    UnitOfWork(ChangeSet changes, boolean transactional, Invalidator invalidator, @Nullable Outbox outbox) {
        this.changes = changes;
        this.transactional = transactional;
        this.invalidator = invalidator;
        this.outbox = outbox;
    }

    public ChangeSet changes() {
        return changes;
    }

    /** False for a write that commits by itself. */
    public boolean isTransactional() {
        return transactional;
    }

    /** Whether it has ended. A transaction that was marked for rollback before its first write has ended from the start. */
    public boolean isFinished() {
        return finished.get();
    }

    public <T extends Participant> T participant(Class<T> type, Supplier<T> create) {
        for (Participant known : participants) {
            if (type.isInstance(known)) {
                return type.cast(known);
            }
        }
        T created = create.get();
        participants.add(created);
        return created;
    }

    /** Writes an outbox note, in this transaction, for each definition that it has newly affected. */
    public void writeNotes(Database database, Supplier<RowQueries> rows) {
        if (outbox != null && transactional) {
            List<String> names = changes.takeNewlyAffected();
            if (!names.isEmpty()) {
                notes.addAll(outbox.write(database, rows.get(), names));
            }
        }
    }

    /** Only the first call counts. */
    void finish(boolean committed) {
        if (!finished.compareAndSet(false, true)) {
            return;
        }
        try {
            participants.forEach(participant -> participant.ended(committed));
            if (committed) {
                publish();
            }
        } catch (Throwable e) {
            LOG.error(
                    "Samovar could not mark the values that a transaction changed. They may be stale until their freshFor ends.",
                    e);
        }
    }

    private void publish() {
        CompletableFuture<Boolean> delivered = invalidator.publish(changes);
        if (outbox != null && !notes.isEmpty()) {
            Futures.then(delivered, (done, failure) -> {
                if (failure == null && done) {
                    outbox.discard(notes);
                }
            });
        }
    }
}
