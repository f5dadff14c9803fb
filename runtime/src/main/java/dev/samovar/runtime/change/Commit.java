package dev.samovar.runtime.change;

import dev.samovar.runtime.definition.WholeMarkCause;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * All that one transaction changed.
 *
 * @param since where the log stood before the transaction read or wrote anything
 * @param handled the {@link Read.Shape#unless} tokens of the warmers whose {@code alsoOnKeys} has named the affected keys
 * @param rowCounts for each table, how many rows the database's own statistics will count, also after a rollback
 * @param cause what to blame if it marks values wholesale
 */
public record Commit(
        long since, List<RowChange> changes, Set<String> handled, Map<String, Long> rowCounts, WholeMarkCause cause) {
    /** For changes that rest on no earlier read. */
    public static final long NOW = Long.MAX_VALUE;

    public static Commit of(WholeMarkCause cause, RowChange... changes) {
        return new Commit(NOW, List.of(changes), Set.of(), Map.of(), cause);
    }

    /** For when another node's commits may have gone unheard. Values stay as fallbacks, unless their root may be gone. */
    public static Commit ofLostChanges() {
        return of(
                WholeMarkCause.RECOVERY,
                RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY),
                RowChange.of(RowChange.EVERYTHING, RowChange.Kind.UPDATE));
    }

    /** An estimate of the heap that it takes. */
    public long bytes() {
        long size = 64;
        for (RowChange change : changes) {
            size += 64 + change.before().bytes() + change.after().bytes();
        }
        return size;
    }

    public Commit with(long position, List<RowChange> other) {
        return new Commit(position, other, handled, rowCounts, cause);
    }

    /** Replaces many changes by one for each table and kind. */
    public static List<RowChange> widened(Collection<RowChange> changes) {
        Map<List<Object>, RowChange> wide = new LinkedHashMap<>();
        for (RowChange change : changes) {
            wide.merge(
                    Arrays.asList(change.table(), change.tenant(), change.kind()),
                    change.ofAnyRow(),
                    (one, other) -> one.with(Columns.union(one.changed(), other.changed()), Row.UNKNOWN, Row.UNKNOWN));
        }
        return new ArrayList<>(wide.values());
    }
}
