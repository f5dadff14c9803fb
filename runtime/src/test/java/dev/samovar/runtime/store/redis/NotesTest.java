package dev.samovar.runtime.store.redis;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.store.CacheBackend;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.testing.TestRegion;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The notes of commits, between nodes. */
class NotesTest extends RedisFixture {
    private static RowNote item(long category) {
        return RowNote.ofRow("item", 20L, Set.of("category_id"), Map.of("category_id", List.of(category)));
    }

    private NoteBoard board(SharedSettings settings) {
        CacheBackend backend = backend(settings);
        Nodes.testRegion(backend, TestRegion.warmer("values", String.class));
        backend.started();
        return backend.notes();
    }

    private static List<RowNote> commit(NoteBoard board, Moment since, RowNote note) {
        return board.exchange(since, List.of(note), true, List.of()).join().getOrDefault(note, List.of());
    }

    @Test
    void aWriterFindsWhatAnotherNodeNotedSinceItsReadAndNothingOlder() {
        NoteBoard one = board(SETTINGS);
        NoteBoard two = board(SETTINGS);
        commit(one, one.now(), item(1));
        clock.advance(Duration.ofSeconds(30));
        Moment read = two.now();
        assertThat(commit(one, one.now(), item(2))).isEmpty();

        assertThat(commit(two, read, item(3))).containsExactly(item(2));
    }

    @Test
    void notesThatWereLostOrPushedOutWiden() {
        NoteBoard board = board(SETTINGS);
        Moment read = board.now();
        LongStream.range(0, 40).forEach(category -> commit(board, board.now(), item(category)));
        assertThat(commit(board, read, item(1))).containsExactly(RowNote.ANYTHING);

        read = board.now();
        redis.send("FLUSHALL");
        assertThat(commit(board, read, item(1))).containsExactly(RowNote.ANYTHING);
        assertThat(commit(board, board.now(), item(1))).doesNotContain(item(1));
    }

    @Test
    void aNoteThatWasNotDeliveredIsMadeGoodBeforeTheMarksAreReplayed() {
        NoteBoard cutOff =
                board(Nodes.timed(SETTINGS, Duration.ofMillis(200), SETTINGS.leaseTime(), SETTINGS.heartbeat()));
        NoteBoard other = board(SETTINGS);
        clock.advance(Duration.ofSeconds(30));
        Moment read = other.now();
        redis.freeze();
        assertThat(commit(cutOff, cutOff.now(), item(2))).containsExactly(RowNote.ANYTHING);
        redis.thaw();

        until(() -> commit(other, read, item(3)).contains(RowNote.ANYTHING));
    }
}
