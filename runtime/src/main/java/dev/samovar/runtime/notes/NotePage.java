package dev.samovar.runtime.notes;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The latest notes of some rows, in the order in which they were posted.
 *
 * @param completeSince the moment of the last note that was dropped, or of the page's making
 */
public record NotePage(Moment completeSince, List<Posted> notes) {
    private static final int MAX_NOTES = 32;

    public record Posted(Moment at, RowNote note) {}

    public static NotePage empty(Moment now) {
        return new NotePage(now, List.of());
    }

    /** The position of a row's page among so many. */
    public static int of(RowNote note, int pages) {
        return Math.floorMod(Long.hashCode((note.table() + note.row()) * 0x9E3779B97F4A7C15L), pages);
    }

    /** Returns what may have been noted about a row since the moment. */
    public List<RowNote> since(Moment reader, RowNote row) {
        List<RowNote> found = new ArrayList<>(0);
        for (int i = notes.size() - 1; i >= 0; i--) {
            Posted posted = notes.get(i);
            if (!posted.at.mayBeAfter(reader)) {
                return found;
            }
            if (posted.note.concerns(row)) {
                found.add(posted.note);
            }
        }
        return completeSince.mayBeAfter(reader) ? List.of(RowNote.ANYTHING) : found;
    }

    /** @param now taken after this page was read, so that the notes' moments are in their order */
    public NotePage plus(List<RowNote> added, Moment writerBegan, Moment now) {
        List<Posted> all = new ArrayList<>(notes);
        for (RowNote given : added) {
            RowNote note = given;
            for (RowNote other : given.isOfAnyRow() ? List.<RowNote>of() : since(writerBegan, given)) {
                note = note.after(other);
            }
            for (int i = all.size() - 1; i >= 0; i--) {
                if (note.replaces(all.get(i).note)) {
                    all.remove(i);
                }
            }
            all.add(new Posted(now, note));
        }
        int dropped = Math.max(0, all.size() - MAX_NOTES);
        return new NotePage(
                dropped == 0 ? completeSince : all.get(dropped - 1).at,
                List.copyOf(dropped == 0 ? all : all.subList(dropped, all.size())));
    }

    /** Adds what others have noted about a row, on its own page or on that of whole tables. */
    public static void collect(
            Map<RowNote, List<RowNote>> found, Moment reader, RowNote row, NotePage own, NotePage wide) {
        List<RowNote> others = wide.since(reader, row).isEmpty() ? own.since(reader, row) : List.of(RowNote.ANYTHING);
        if (!others.isEmpty()) {
            found.put(row, others);
        }
    }
}
