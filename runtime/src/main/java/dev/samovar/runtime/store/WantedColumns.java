package dev.samovar.runtime.store;

import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The columns that some node's conditions use. A commit that leaves its process holds the values of these and no others. A node that
 * needs a further one says so in a commit of its own, and until the others have heard, that column is unknown and marks more.
 */
public final class WantedColumns {
    private static final String TABLE = "=wanted";
    private static final Long AS_DIGEST = 0L;
    private static final Long AS_IT_IS = 1L;

    /** By {@code table.column}. */
    private final Map<String, Long> wanted = new ConcurrentHashMap<>();

    /** Those of this node's own reads, by table and then by column, which a fill can look up with no text to build. */
    private final Map<String, Map<String, Long>> byTable = new ConcurrentHashMap<>();

    /** Returns the commit that announces what is new in these reads, or null if nothing is. */
    public @Nullable Commit add(Read[] reads) {
        Map<String, Object> news = new HashMap<>();
        for (Read read : reads) {
            if (read.condition() == Condition.All.ALWAYS) {
                continue;
            }
            Map<String, Long> ofTable =
                    byTable.computeIfAbsent(read.shape().table(), absent -> new ConcurrentHashMap<>());
            read.condition().tests().forEach(test -> {
                Long form = test instanceof Condition.Like || test instanceof Condition.Between ? AS_IT_IS : AS_DIGEST;
                if (ofTable.getOrDefault(test.column(), -1L) < form) {
                    ofTable.put(test.column(), form);
                    String column = read.shape().table() + "." + test.column();
                    if (wanted.getOrDefault(column, -1L) < form) {
                        news.put(column, wanted.merge(column, form, Math::max));
                    }
                }
            });
        }
        return news.isEmpty() ? null : announcing(news);
    }

    private static Commit announcing(Map<String, Object> columns) {
        return Commit.of(
                WholeMarkCause.CHANGED,
                RowChange.of(TABLE, RowChange.Kind.INSERT).with(Columns.ALL, Row.UNKNOWN, Row.of(columns)));
    }

    /** For a node that has just started. */
    public Commit all() {
        return announcing(new HashMap<>(wanted));
    }

    public void hear(Commit commit) {
        for (RowChange change : commit.changes()) {
            for (int i = 0; change.table().equals(TABLE) && i < change.after().columns().length; i++) {
                wanted.merge(
                        change.after().columns()[i],
                        AS_IT_IS.equals(change.after().values()[i]) ? AS_IT_IS : AS_DIGEST,
                        Math::max);
            }
        }
    }

    /** A value as other nodes may see it. */
    Object shown(String table, String column, Object value) {
        Long form = table.equals(TABLE) ? AS_IT_IS : wanted.get(table + "." + column);
        if (form != null && value instanceof Values.Either either) {
            return new Values.Either(either.values().stream()
                    .map(each -> shown(table, column, each))
                    .toList());
        }
        return form == null
                ? Values.UNKNOWN
                : value instanceof String && form.equals(AS_DIGEST)
                        ? new Values.Digest(Values.hash(value), Values.exactHash(value))
                        : value;
    }
}
