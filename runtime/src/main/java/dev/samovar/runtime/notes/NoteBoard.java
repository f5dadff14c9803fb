package dev.samovar.runtime.notes;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Where commits leave notes of the rows that they wrote. A writer knows a row only as it read it, and takes no lock to be sure. Say that
 * Ann loads item 20 in category 1, Bob moves it to category 2 and commits, and then Ann deletes it:
 *
 * <ol>
 *   <li>After his commit and before his marks, Bob notes that item 20 is in category 2.
 *   <li>After her commit, Ann finds that note, which is newer than her first read. She marks category 2 as well as 1.
 *   <li>If she is quicker and finds none, Bob's marks come after her commit, and they include category 2.
 * </ol>
 *
 * <p>Where notes may be missing, the board answers with {@link RowNote#ANYTHING}, which widens the marks.
 */
public interface NoteBoard {
    /** Take it before a transaction first reads. */
    Moment now();

    /**
     * Posts a commit's notes, and gives for each of its rows what others have noted since. It never fails.
     *
     * @param rows the notes of single rows
     * @param tables the notes of whole tables
     * @param posted false if the rows are too many, and are only looked up; {@code tables} must then cover them
     */
    CompletableFuture<Map<RowNote, List<RowNote>>> exchange(
            Moment since, List<RowNote> rows, boolean posted, List<RowNote> tables);

    /** The most rows that one commit should post. */
    int maxRows();

    /** Posts the notes of whole tables. */
    default CompletableFuture<?> post(List<RowNote> tables) {
        return exchange(now(), List.of(), true, tables);
    }
}
