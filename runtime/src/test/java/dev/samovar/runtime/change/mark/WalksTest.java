package dev.samovar.runtime.change.mark;

import static dev.samovar.runtime.change.FakeShop.LIMITS;
import static dev.samovar.runtime.change.FakeShop.inCategory;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.FakeShop;
import dev.samovar.runtime.change.Reading;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.store.memory.MemoryNoteBoard;
import dev.samovar.runtime.support.Tracing;
import dev.samovar.testing.FakeTimers;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class WalksTest {
    private final FakeShop shop = new FakeShop();
    private final DependencyTree tree = shop.tree(true);
    private final FakeTimers timers = new FakeTimers();
    private final Queue<Runnable> started = new ArrayDeque<>();
    private boolean busy;
    private final Walks walks = new Walks(LIMITS, started::add, timers, Tracing.NONE, () -> busy);

    private CompletableFuture<Boolean> commitIn(long category) {
        DependencyRegistry dependencies = new DependencyRegistry();
        dependencies.put(tree);
        ChangeSet changes =
                new ChangeSet(dependencies, LIMITS, new Reading(new MemoryNoteBoard().now(), dependencies.index()));
        changes.add(shop.updateOfItem("name", inCategory(category), inCategory(category)));
        KeyFinder.Task task = new KeyFinder.Task(
                tree, null, changes.affected().get(tree).byTenant().get(null));
        return walks.walkAndMark(new Walks.Connection(shop.database, null), List.of(task), null)
                .get(0);
    }

    private void runWalkers() {
        while (!started.isEmpty()) {
            started.remove().run();
        }
    }

    private void beginAPause() {
        busy = true;
        CompletableFuture<Boolean> first = commitIn(0);
        runWalkers();
        assertThat(first).isCompletedWithValue(true);
        shop.marks.clear();
    }

    @Test
    void commitsThatArriveDuringAWalkShareTheNext() {
        List<CompletableFuture<Boolean>> marked = List.of(commitIn(1), commitIn(2), commitIn(3));
        runWalkers();

        assertThat(marked).allSatisfy(each -> assertThat(each).isCompletedWithValue(true));
        assertThat(shop.marks).containsExactly("mark [1], evict []", "mark [2, 3], evict []");
        assertThat(shop.walks).hasValue(2);
    }

    @Test
    void aWalkThatHangsHoldsTheNextUpOnlyBriefly() {
        CompletableFuture<Boolean> hanging = commitIn(1);
        started.clear();
        CompletableFuture<Boolean> next = commitIn(2);
        timers.advance(Walks.MAX_QUEUE_TIME);
        runWalkers();

        assertThat(next).isCompletedWithValue(true);
        assertThat(hanging).isNotDone();
        timers.advance(LIMITS.commitWait());
        assertThat(shop.marks).containsExactly("mark [2], evict []", "all: WALK_FAILED");
    }

    @Test
    void aBusyApplicationGathersCommitsForAMoment() {
        beginAPause();
        List<CompletableFuture<Boolean>> marked = List.of(commitIn(1), commitIn(2));
        assertThat(started).isEmpty();
        timers.advance(Walks.GATHERING_TIME);
        runWalkers();

        assertThat(marked).allSatisfy(each -> assertThat(each).isCompletedWithValue(true));
        assertThat(shop.marks).containsExactly("mark [1, 2], evict []");
    }

    @Test
    void enoughCommitsEndEachPauseAtOnce() {
        beginAPause();
        for (int round = 0; round < 2; round++) {
            List<CompletableFuture<Boolean>> marked = LongStream.range(1, Walks.ENOUGH_COMMITS)
                    .mapToObj(this::commitIn)
                    .toList();
            assertThat(started).isEmpty();
            CompletableFuture<Boolean> last = commitIn(Walks.ENOUGH_COMMITS);
            runWalkers();

            assertThat(last).isCompletedWithValue(true);
            assertThat(marked).allSatisfy(each -> assertThat(each).isCompletedWithValue(true));
        }
        assertThat(shop.walks).hasValue(3);
    }

    @Test
    void aCommitAfterThePauseWalksAtOnce() {
        beginAPause();
        timers.advance(Walks.GATHERING_TIME);
        CompletableFuture<Boolean> marked = commitIn(1);
        runWalkers();

        assertThat(marked).isCompletedWithValue(true);
    }
}
