package dev.samovar.runtime.change;

import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.support.Futures;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The notes that one change set will post, and what to do if another transaction has noted the same rows. See {@link NoteBoard}. */
final class CommitNotes {
    private final Map<RowNote, List<Consumer<RowNote>>> rows = new HashMap<>();
    private final Set<String> rowTables = new HashSet<>();
    private final Set<String> wholeTables = new HashSet<>();
    private final int maxRows;

    CommitNotes(int maxRows) {
        this.maxRows = maxRows;
    }

    /** The tables in which something is believed of a row. */
    Set<String> rowTables() {
        return rowTables;
    }

    /** @param table an empty string for all */
    void addTable(String table) {
        wholeTables.add(table);
    }

    /** @param onOvertaken is given each other note of the row */
    void addRow(String table, RowNote note, Consumer<RowNote> onOvertaken) {
        if (rows.size() >= maxRows) {
            addTable(table);
            onOvertaken.accept(RowNote.ANYTHING);
        } else {
            rowTables.add(table);
            rows.computeIfAbsent(note, absent -> new ArrayList<>(1)).add(onOvertaken);
        }
    }

    boolean isEmpty() {
        return rows.isEmpty() && wholeTables.isEmpty();
    }

    /** Posts what has been added since the last call, and runs the reactions. */
    CompletableFuture<?> exchange(NoteBoard board, Moment since) {
        if (isEmpty()) {
            return Futures.done();
        }
        Map<RowNote, List<Consumer<RowNote>>> mine = new HashMap<>(rows);
        boolean posted = mine.size() <= board.maxRows();
        List<RowNote> tables = posted && wholeTables.isEmpty()
                ? List.of()
                : Stream.concat(wholeTables.stream(), posted ? Stream.empty() : rowTables.stream())
                        .distinct()
                        .map(table -> table.isEmpty() ? RowNote.ANYTHING : RowNote.ofTable(table))
                        .toList();
        rows.clear();
        wholeTables.clear();
        return board.exchange(since, List.copyOf(mine.keySet()), posted, tables)
                .thenAccept(found -> mine.forEach((note, reactions) -> {
                    List<RowNote> others = found.getOrDefault(note, List.of());
                    others.forEach(other -> reactions.forEach(reaction -> reaction.accept(other)));
                    // The other writer may have missed our note. Our walk then can't find where we put the row.
                    if ((!others.isEmpty() || !posted) && note.links().containsValue(List.of())) {
                        reactions.forEach(reaction -> reaction.accept(RowNote.ANYTHING));
                    }
                }));
    }
}
