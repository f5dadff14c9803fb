package dev.samovar.runtime.change;

import static dev.samovar.runtime.change.FakeShop.LIMITS;
import static dev.samovar.runtime.change.FakeShop.inCategory;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.change.row.RowImage;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.store.memory.MemoryNoteBoard;
import dev.samovar.runtime.support.InFlightCounter;
import dev.samovar.runtime.support.Tracing;
import dev.samovar.testing.FakeTimers;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A source of changes needs no Hibernate session and no JTA transaction. */
class ChangeSetTest {
    private final FakeShop shop = new FakeShop();
    private final DependencyRegistry dependencies = new DependencyRegistry();
    private final NoteBoard board = new MemoryNoteBoard();
    private ChangeSet changes;

    private ChangeSet begin() {
        return new ChangeSet(dependencies, LIMITS, new Reading(board.now(), dependencies.index()));
    }

    private ChangeSet changes() {
        if (changes == null) {
            changes = begin();
        }
        return changes;
    }

    private List<String> commit() {
        return commit(changes());
    }

    private List<String> commit(ChangeSet changes) {
        shop.marks.clear();
        assertThat(new Invalidator(
                                LIMITS,
                                board,
                                Runnable::run,
                                new FakeTimers(),
                                new InFlightCounter(),
                                Tracing.NONE,
                                () -> false,
                                () -> null)
                        .publish(changes))
                .isCompletedWithValue(true);
        assertThat(shop.walks).as("These changes say enough, and need no query").hasValue(0);
        return shop.marks;
    }

    @Test
    void movingAnItemMarksBothCategories() {
        dependencies.put(shop.tree(true));
        changes().add(shop.updateOfItem("category_id", inCategory(1), inCategory(2)));

        assertThat(commit()).containsExactly("mark [1, 2], evict []");
    }

    @Test
    void aMoveFromAnUnknownCategoryMarksTheWholeWarmer() {
        dependencies.put(shop.tree(true));
        changes().add(shop.updateOfItem("category_id", RowImage.UNKNOWN, inCategory(2)));

        assertThat(commit()).containsExactly("all: STATEMENT");
    }

    @Test
    void anIgnoredColumnMarksNothing() {
        dependencies.put(shop.tree(true));
        changes().add(shop.updateOfItem("views", RowImage.UNKNOWN, RowImage.UNKNOWN));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aDependencyThatIsAddedAfterAWriteStillSeesIt() {
        dependencies.put(shop.tree(false));
        changes().add(shop.updateOfItem("name", inCategory(1), inCategory(1)));
        dependencies.put(shop.tree(true));

        assertThat(commit()).containsExactly("all: RECOVERY");
    }

    @Test
    void aDependencyThatIsAddedAfterAnUnrelatedWriteMarksNothing() {
        changes()
                .add(RowChange.inTable(
                        shop.database, null, "note", RowChange.Operation.INSERT, WholeMarkCause.STATEMENT));
        dependencies.put(shop.tree(true));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aReplacedDependencyNoLongerMarks() {
        dependencies.put(shop.tree(true));
        dependencies.put(shop.tree(false));
        changes().add(shop.updateOfItem("name", inCategory(1), inCategory(1)));

        assertThat(commit()).isEmpty();
    }

    @Test
    void aTreePrintsItself() {
        assertThat(shop.tree(true))
                .hasToString("category\n  Object\n    items: Object by item(id -> category_id), all but item.views");
    }
}
