package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.Change;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import jakarta.transaction.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One transaction, or one statement that commits by itself. Only the thread that runs it adds to it. */
public final class UnitOfWork {
    private final Transactions transactions;
    private final long since;
    private final @Nullable Transaction jta;
    private List<RowChange> changes = List.of();
    private Map<String, Long> rowCounts = Map.of();
    private List<Change> entityChanges = List.of();
    private Set<String> tablesWithoutEvents = Set.of();
    private List<Consumer<Boolean>> endings = List.of();
    private WholeMarkCause cause = WholeMarkCause.STATEMENT;
    private volatile boolean unclean;
    private volatile boolean over;
    private boolean listening;
    private boolean survivesRollback;
    private boolean usedOrmCache;
    boolean hasPreparedConnection;
    private @Nullable Object sessions;

    UnitOfWork(Transactions transactions, long since, @Nullable Transaction jta) {
        this.transactions = transactions;
        this.since = since;
        this.jta = jta;
    }

    private static <T> List<T> plus(List<T> list, T item) {
        List<T> all = list.isEmpty() ? new ArrayList<>(2) : list;
        all.add(item);
        return all;
    }

    /** Where the log stood before it read anything. */
    public long since() {
        return since;
    }

    /** Says that it has written, locked or changed a setting, so that cached values may not be what it would read. */
    public void soil() {
        if (!unclean) {
            unclean = true;
            CallerThread.current().add(this);
            listening = jta == null || transactions.listen(this, jta);
        }
    }

    public boolean isUnclean() {
        return unclean;
    }

    /** A transaction that must roll back takes no callback. */
    boolean isOver() {
        return over || (!listening && !Transactions.isOpen(requireNonNull(jta)));
    }

    /** @param fromEvent whether one of Hibernate's events describes the write too */
    public synchronized void add(RowChange change, boolean fromEvent) {
        soil();
        changes = plus(changes, change);
        if (!fromEvent && transactions.tracksEntities()) {
            tablesWithoutEvents = Columns.union(tablesWithoutEvents, Set.of(change.table()));
        }
        transactions.written(this, change);
        if (changes.size() > transactions.maxChanges()) {
            changes = Commit.widened(changes);
            entityChanges = List.of();
            tablesWithoutEvents = Columns.ALL;
            cause = WholeMarkCause.OVERLOAD;
        }
    }

    public synchronized void add(Change entity) {
        if (tablesWithoutEvents != Columns.ALL) {
            entityChanges = plus(entityChanges, entity);
        }
    }

    /** Completes the last insert into the table, whose key the database has chosen. */
    public synchronized void identify(String table, UnaryOperator<RowChange> withKey) {
        for (int i = changes.size() - 1; i >= Math.max(0, changes.size() - 8); i--) {
            RowChange change = changes.get(i);
            if (change.table().equals(table)
                    && change.kind() == RowChange.Kind.INSERT
                    && change.key() == RowChange.NO_KEY) {
                changes.set(i, withKey.apply(change));
                transactions.written(this, changes.get(i));
                return;
            }
        }
    }

    public synchronized void count(String table, long rows) {
        rowCounts = rowCounts.isEmpty() ? new HashMap<>(4) : rowCounts;
        rowCounts.merge(table, rows, Long::sum);
    }

    public void blame(WholeMarkCause why) {
        cause = why;
    }

    synchronized boolean clears(String definition) {
        String table = RowChange.entriesOf(definition);
        return changes.stream()
                .anyMatch(
                        change -> change.table().equals(table) || change.table().equals(RowChange.TAGS));
    }

    /** Says that the database may commit what was written so far, whatever becomes of the transaction. */
    public void survivesRollback() {
        survivesRollback = true;
    }

    /** Says that its sessions may hold rows that were read before it began. */
    public void usedOrmCache() {
        usedOrmCache = true;
    }

    /** See {@link Transactions#holdsPreparedConnection}. */
    public void tookPreparedConnection() {
        hasPreparedConnection = true;
    }

    public boolean hasUsedOrmCache() {
        return usedOrmCache;
    }

    /** What the Hibernate side remembers of its sessions. */
    public <T> T sessions(Class<T> type, Supplier<T> create) {
        sessions = sessions != null ? sessions : create.get();
        return type.cast(sessions);
    }

    /** Adds a task for its end, which is told whether it committed. */
    public synchronized void atEnd(Consumer<Boolean> task) {
        soil();
        if (listening) {
            endings = plus(endings, task);
        } else {
            task.accept(false);
        }
    }

    /** Call it after a statement. What survives the rollback of a transaction that takes no callback is published at once. */
    public void publishIfUnheard() {
        if (!listening && survivesRollback) {
            transactions.publish(take(true), false);
        }
    }

    private synchronized Transactions.Finished take(boolean committed) {
        Transactions.Finished finished = new Transactions.Finished(
                new Commit(since, committed ? changes : List.of(), Set.of(), rowCounts, cause),
                entityChanges,
                tablesWithoutEvents);
        changes = List.of();
        rowCounts = Map.of();
        return finished;
    }

    /** @param certain false if the commit may still land, so that its changes are published again later */
    public void finish(boolean committed, boolean certain) {
        try {
            transactions.publish(take(committed || survivesRollback), !certain);
        } finally {
            over = true;
            CallerThread.current().hint(null);
            endings.forEach(task -> task.accept(committed && certain));
            endings = List.of();
        }
    }
}
