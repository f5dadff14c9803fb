package dev.samovar.runtime.transaction;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.Reading;
import dev.samovar.runtime.change.UnwatchedTables;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.mark.Outbox;
import dev.samovar.runtime.change.own.RowTally;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.support.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The writes of one transaction, or one write that commits by itself. Only its own thread adds to it. */
public final class UnitOfWork {
    private static final Logger LOG = Logger.getLogger(UnitOfWork.class);

    private final Function<Reading, ChangeSet> changeSets;
    private final boolean transactional;
    private final Invalidator invalidator;
    private final @Nullable Outbox outbox;
    private final List<Outbox.Note> notes = new ArrayList<>();
    private final List<Object> attachments = new ArrayList<>();
    private final TransactionReads reads;
    private final AtomicBoolean finished = new AtomicBoolean();
    private final RowTally rows;
    private final List<Runnable> endings = new ArrayList<>(0);
    private boolean survivesRollback;

    /** Made when it is first asked for. Until then, the work has written at most {@link #unwatched}. */
    private @Nullable ChangeSet changes;

    private @Nullable UnwatchedTables unwatched;

    UnitOfWork(
            Function<Reading, ChangeSet> changeSets,
            boolean transactional,
            Invalidator invalidator,
            @Nullable Outbox outbox,
            TransactionReads reads,
            RowTally rows) {
        this.rows = rows;
        this.reads = reads;
        this.changeSets = changeSets;
        this.transactional = transactional;
        this.invalidator = invalidator;
        this.outbox = outbox;
    }

    public ChangeSet changes() {
        if (changes == null) {
            changes = changeSets.apply(reads.first);
            if (unwatched != null) {
                changes.add(unwatched);
            }
        }
        return changes;
    }

    /** Call it before the write. */
    public void add(UnwatchedTables write) {
        if (changes == null && (unwatched == null || unwatched == write)) {
            unwatched = write;
        } else {
            changes().add(write);
        }
    }

    /** The rows that are sure to be written, and are among the changes. */
    public RowTally rows() {
        return rows;
    }

    /** Says that the database may commit or has committed, whatever becomes of the transaction. */
    public void survivesRollback() {
        survivesRollback = true;
    }

    /** Adds a task for when the work has ended in any way, and is published. */
    public void afterEnd(Runnable task) {
        if (finished.get()) {
            task.run();
        } else {
            endings.add(task);
        }
    }

    /** False for a write that commits by itself. */
    public boolean isTransactional() {
        return transactional;
    }

    public TransactionReads reads() {
        return reads;
    }

    /** State that a source keeps for as long as the work. */
    public <T> T attachment(Class<T> type, Supplier<T> create) {
        for (Object known : attachments) {
            if (type.isInstance(known)) {
                return type.cast(known);
            }
        }
        T created = create.get();
        attachments.add(created);
        return created;
    }

    /** Ends a transaction that may have committed, or may be about to. */
    public void finishInDoubt() {
        if (!finished.get()) {
            // The commit may land after these marks, so the feed must not skip it.
            rows.ended(false);
            finish(true);
            invalidator.publishAgainLater(changes());
        }
    }

    /** Call it after each write. It notes each newly affected definition in the outbox, and makes the transaction known to the feed. */
    public void writeNotes(Database database, Supplier<RowQueries> rows) {
        if (transactional) {
            this.rows.identify(database, () -> rows.get().connection());
        }
        if (outbox != null && transactional && (changes != null || (unwatched != null && !unwatched.isCurrent()))) {
            // A dependency may have appeared during the write.
            changes().index();
            List<String> names = changes().takeNewlyAffected();
            if (!names.isEmpty()) {
                notes.addAll(outbox.write(database, rows.get(), names));
            }
        }
    }

    /** Only the first call counts. */
    public void finish(boolean committed) {
        if (!finished.compareAndSet(false, true)) {
            return;
        }
        rows.ended(committed);
        if (committed || survivesRollback) {
            tryToPublish();
        }
        endings.forEach(Runnable::run);
    }

    /**
     * Call it after a statement. A transaction that must roll back takes no callback, so its work has ended before its writes. One that
     * survives the rollback is then published at once.
     */
    public void publishIfEnded() {
        if (survivesRollback && finished.get()) {
            survivesRollback = false;
            changes().avoidWalks();
            tryToPublish();
        }
    }

    private void tryToPublish() {
        try {
            publish();
        } catch (Throwable e) {
            LOG.error(
                    "Samovar could not mark the values that a transaction changed. They may be stale until their freshFor ends.",
                    e);
        }
    }

    private void publish() {
        CompletableFuture<Boolean> delivered = changes == null && unwatched != null
                ? invalidator.publish(unwatched, this::changes)
                : invalidator.publish(changes());
        if (outbox != null && !notes.isEmpty()) {
            Futures.then(delivered, (done, failure) -> {
                if (failure == null && done) {
                    outbox.discard(notes);
                }
            });
        }
    }
}
