package dev.samovar.runtime.store.shared;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.notes.NotePage;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.store.client.StoreClient;
import dev.samovar.runtime.store.format.KeyNames;
import dev.samovar.runtime.store.format.NoteFormat;
import dev.samovar.runtime.store.format.VersionRecord;
import dev.samovar.runtime.support.Futures;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The notes of all nodes, in a fixed number of pages. A page that the store has lost is made anew, and says since when it is complete. */
final class SharedNoteBoard implements NoteBoard {
    private static final int PAGES = 128;
    /** Covers the drift of this node's clock between two heartbeats, and clocks that differ where the store has none. */
    private static final long CLOCK_MARGIN_MILLIS = 1000;

    private final StoreClient client;
    private final Predicate<Moment> silentWriterSince;
    /** The last is for whole tables. */
    private final List<String> keys;

    private final long node = VersionRecord.newIncarnation();
    private final AtomicLong ticks = new AtomicLong();
    private final AtomicBoolean owed = new AtomicBoolean();
    private final AtomicBoolean pagesMissing = new AtomicBoolean();

    /** @param silentWriterSince whether a release that leaves no notes has been alive since the moment */
    SharedNoteBoard(StoreClient client, KeyNames names, Predicate<Moment> silentWriterSince) {
        this.client = client;
        this.silentWriterSince = silentWriterSince;
        this.keys = IntStream.rangeClosed(0, PAGES)
                .mapToObj(page -> names.global("notes:" + page))
                .toList();
    }

    @Override
    public Moment now() {
        return new Moment(node, ticks.get(), client.now());
    }

    private Moment stamp() {
        return new Moment(node, ticks.incrementAndGet(), client.now() + client.clockError() + CLOCK_MARGIN_MILLIS);
    }

    @Override
    public int maxRows() {
        return PAGES / 2;
    }

    @Override
    public CompletableFuture<Map<RowNote, List<RowNote>>> exchange(
            Moment since, List<RowNote> rows, boolean posted, List<RowNote> tables) {
        Map<Integer, List<RowNote>> byPage =
                rows.stream().collect(Collectors.groupingBy(row -> NotePage.of(row, PAGES)));
        List<Integer> positions =
                Stream.concat(Stream.of(PAGES), byPage.keySet().stream()).toList();
        return client.get(positions.stream().map(keys::get).toList())
                .thenCompose(stored -> Futures.list(IntStream.range(0, positions.size())
                        .mapToObj(i -> post(
                                positions.get(i),
                                stored.get(i),
                                i == 0 ? tables : posted ? requireNonNull(byPage.get(positions.get(i))) : List.of(),
                                since))
                        .toList()))
                .handle((pages, failure) -> {
                    if (failure != null) {
                        owed.set(true);
                        client.requireReplay(Futures.unwrap(failure));
                    }
                    Map<RowNote, List<RowNote>> found = new HashMap<>();
                    if (failure != null || silentWriterSince.test(since)) {
                        rows.forEach(row -> found.put(row, List.of(RowNote.ANYTHING)));
                    } else {
                        rows.forEach(row -> NotePage.collect(
                                found,
                                since,
                                row,
                                pages.get(positions.indexOf(NotePage.of(row, PAGES))),
                                pages.get(0)));
                    }
                    return found;
                });
    }

    /** Returns the page as it was. */
    private CompletableFuture<NotePage> post(int position, byte @Nullable [] known, List<RowNote> notes, Moment since) {
        String key = keys.get(position);
        return client.update(key, known, null, bytes -> {
            NotePage stored = NoteFormat.read(key, bytes);
            NotePage page = stored != null ? stored : NotePage.empty(stamp());
            if (stored == null) {
                pagesMissing.set(true);
            }
            return stored != null && notes.isEmpty()
                    ? StoreClient.Edit.keep(page)
                    : StoreClient.Edit.write(NoteFormat.write(key, page.plus(notes, since, stamp())), page);
        });
    }

    /** Makes all pages at the next beat, so that each one's first commit needn't widen. */
    void prepare() {
        pagesMissing.set(true);
    }

    /**
     * For the heartbeat, before kept marks are replayed. Makes good the notes that weren't delivered.
     *
     * @param lost whether the store's data may have gone back in time
     */
    CompletableFuture<?> beat(boolean lost) {
        CompletableFuture<?> made = !pagesMissing.getAndSet(false)
                ? Futures.done()
                : client.get(keys)
                        .thenCompose(stored -> Futures.all(IntStream.range(0, keys.size())
                                .mapToObj(i -> post(i, stored.get(i), List.of(), now()))
                                .toList()));
        return owed.getAndSet(false) || lost
                ? made.handle((done, failure) -> null).thenCompose(done -> post(List.of(RowNote.ANYTHING)))
                : made;
    }
}
