package dev.samovar.runtime.store.memory;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.notes.NotePage;
import dev.samovar.runtime.notes.RowNote;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Collectors;

/** The notes of one process. */
public final class MemoryNoteBoard implements NoteBoard {
    private static final int PAGES = 1024;

    private final AtomicLong ticks = new AtomicLong();
    /** The last page is for whole tables. */
    private final AtomicReferenceArray<NotePage> pages = new AtomicReferenceArray<>(
            Collections.nCopies(PAGES + 1, NotePage.empty(new Moment(0, 0, 0))).toArray(NotePage[]::new));

    @Override
    public Moment now() {
        return new Moment(0, ticks.get(), 0);
    }

    @Override
    public int maxRows() {
        return PAGES;
    }

    @Override
    public CompletableFuture<Map<RowNote, List<RowNote>>> exchange(
            Moment since, List<RowNote> rows, boolean posted, List<RowNote> tables) {
        NotePage wide = post(PAGES, tables, since);
        Map<RowNote, List<RowNote>> found = new HashMap<>();
        Map<Integer, List<RowNote>> byPage = rows.size() == 1
                ? Map.of(NotePage.of(rows.get(0), PAGES), rows)
                : rows.stream().collect(Collectors.groupingBy(row -> NotePage.of(row, PAGES)));
        byPage.forEach((position, onPage) -> {
            NotePage page = post(position, posted ? onPage : List.of(), since);
            onPage.forEach(row -> NotePage.collect(found, since, row, page, wide));
        });
        return completedFuture(found);
    }

    /** Returns the page as it was. */
    private NotePage post(int position, List<RowNote> notes, Moment since) {
        return notes.isEmpty()
                ? pages.get(position)
                : pages.getAndUpdate(
                        position, page -> page.plus(notes, since, new Moment(0, ticks.incrementAndGet(), 0)));
    }
}
