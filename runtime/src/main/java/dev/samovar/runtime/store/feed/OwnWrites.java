package dev.samovar.runtime.store.feed;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.support.Futures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The rows that this node has written lately, so that the feed needn't mark them again. The feed's row is taken for one of them only if
 * nothing tells the two apart. If it was another program's after all, it has left the same row, and this node's write then comes as a stranger's.
 */
public final class OwnWrites {
    private static final int MAX_HELD = 100_000;
    private static final Duration COMMIT_WAIT = Duration.ofSeconds(1);

    private record Written(String table, long key) {}

    /** @param ending gives the time of its commit, or null after a rollback */
    private record Write(RowChange change, CompletableFuture<@Nullable Long> ending) {}

    private final Map<Written, List<Write>> writes = new HashMap<>();
    private final Map<UnitOfWork, CompletableFuture<@Nullable Long>> endings = new ConcurrentHashMap<>();
    private volatile boolean followed;

    /** Call it for each write, before its commit. */
    public void add(UnitOfWork work, RowChange change) {
        if (followed && change.key() != RowChange.NO_KEY && RowChange.isDatabaseTable(change.table())) {
            CompletableFuture<@Nullable Long> ending = new CompletableFuture<>();
            CompletableFuture<@Nullable Long> known = endings.putIfAbsent(work, ending);
            if (known == null) {
                work.atEnd(committed -> {
                    endings.remove(work);
                    ending.complete(committed ? System.nanoTime() : null);
                });
            }
            synchronized (this) {
                if (writes.size() < MAX_HELD) {
                    writes.computeIfAbsent(new Written(change.table(), change.key()), absent -> new ArrayList<>(1))
                            .add(new Write(change, known != null ? known : ending));
                }
            }
        }
    }

    synchronized void follow(boolean reads) {
        followed = reads;
        writes.clear();
    }

    /** Forgets what has been rolled back, and what the feed has passed. */
    synchronized void forgetBefore(long time) {
        writes.values().removeIf(some -> {
            some.removeIf(write -> write.ending.isDone()
                    && (write.ending.join() == null || requireNonNull(write.ending.join()) - time < 0));
            return some.isEmpty();
        });
    }

    /**
     * Whether this node has marked the feed's change already. Each write answers for one change.
     *
     * @param knowsColumns whether the feed can tell which columns have changed
     */
    boolean take(RowChange fromFeed, boolean knowsColumns) {
        Write own;
        synchronized (this) {
            List<Write> some = writes.getOrDefault(new Written(fromFeed.table(), fromFeed.key()), new ArrayList<>());
            own = some.stream()
                    .filter(write -> !(write.ending.isDone() && write.ending.join() == null)
                            && agree(write.change, fromFeed, knowsColumns))
                    .findFirst()
                    .orElse(null);
            some.remove(own);
        }
        return own != null && Futures.succeeds(own.ending, COMMIT_WAIT) && own.ending.join() != null;
    }

    private static boolean agree(RowChange own, RowChange fed, boolean knowsColumns) {
        return own.kind() == fed.kind()
                && agree(own.after(), fed.after())
                && agree(own.before(), fed.before())
                && (fed.kind() != RowChange.Kind.UPDATE
                        || !knowsColumns
                        || fed.changed().stream().allMatch(column -> Columns.has(own.changed(), column)));
    }

    private static boolean agree(Row own, Row fed) {
        return Arrays.stream(own.columns()).allMatch(column -> {
            Object mine = own.get(column);
            Object theirs = fed.get(column);
            return mine == Values.UNKNOWN
                    || theirs == Values.UNKNOWN
                    || ((mine == Values.NULL) == (theirs == Values.NULL)
                            && Values.exactHash(mine) == Values.exactHash(theirs));
        });
    }
}
