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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The writes of one JTA transaction, or one write that commits by itself. Only its own thread adds to it. */
public final class UnitOfWork {
    private static final Logger LOG = Logger.getLogger(UnitOfWork.class);

    private final ChangeSet changes;
    private final boolean transactional;
    private final Invalidator invalidator;
    private final @Nullable Outbox outbox;
    private final List<Outbox.Note> notes = new ArrayList<>();
    private final List<Object> attachments = new ArrayList<>(2);
    private final BooleanSupplier readFromQueryCache;
    private final AtomicBoolean finished = new AtomicBoolean();

    UnitOfWork(
            ChangeSet changes,
            boolean transactional,
            Invalidator invalidator,
            @Nullable Outbox outbox,
            BooleanSupplier readFromQueryCache) {
        this.readFromQueryCache = readFromQueryCache;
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

    /** Whether a session may hold rows that were cached before this transaction began. */
    public boolean readFromQueryCache() {
        return readFromQueryCache.getAsBoolean();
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
    void finishInDoubt() {
        if (!finished.get()) {
            finish(true);
            invalidator.publishAgainLater(changes);
        }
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
