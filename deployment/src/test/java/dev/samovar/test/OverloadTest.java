package dev.samovar.test;

import static dev.samovar.test.shop.Shop.add;
import static dev.samovar.test.shop.Shop.addCategory;
import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.item;
import static dev.samovar.test.shop.Shop.product;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Warmer;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class OverloadTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class)
            .overrideConfigKey("quarkus.samovar.workers", "2")
            .overrideConfigKey("quarkus.samovar.max-changes", "50")
            .overrideConfigKey("quarkus.samovar.max-waiting", "10")
            .overrideConfigKey("quarkus.samovar.warmer.category.batch-size", "4")
            .overrideConfigKey("quarkus.samovar.queue.narrow.concurrency", "1")
            .overrideConfigKey("quarkus.samovar.queue.narrow.max-queued", "3")
            .overrideConfigKey("quarkus.samovar.queue.other.concurrency", "2");

    @Singleton
    static class Queued {
        @Inject
        Fills fills;

        @Cached(name = "narrow", queue = "narrow")
        int narrow(int key) {
            return fills.of("narrow " + key, key);
        }

        @Cached(name = "other", queue = "other")
        int other(int key) {
            return fills.of("other " + key, key);
        }

        @Cached(name = "wide")
        int wide(int key) {
            return fills.of("wide " + key, key);
        }
    }

    private Fills.Gate occupy(String name) {
        Fills.Gate gate = fills.hold(name + " 0");
        samovar.warmer(name).refill(0);
        gate.awaitReached();
        fills.take();
        return gate;
    }

    @Test
    void aWaitingReadersKeyGoesFirstAndAFullQueueLeavesKeysStale() {
        Warmer<Integer, Integer> narrow = samovar.warmer("narrow");
        narrow.drink(4);
        Fills.Gate busy = occupy("narrow");
        IntStream.rangeClosed(1, 4).forEach(narrow::refill);
        CompletableFuture<Integer> read = narrow.drinkAsync(3).subscribeAsCompletionStage();
        busy.open();
        assertThat(Waiting.result(read)).isEqualTo(3);
        assertThat(fills.settled()).containsExactly("narrow 3", "narrow 1", "narrow 2");
        assertThat(narrow.state(4)).isEqualTo(Warmer.State.STALE);
    }

    @Test
    void queuesTakeTurns() {
        Fills.Gate parked = occupy("narrow");
        Fills.Gate busy = occupy("wide");
        IntStream.rangeClosed(1, 3).forEach(samovar.warmer("wide")::refill);
        IntStream.rangeClosed(1, 3).forEach(samovar.warmer("other")::refill);
        Fills.Gate last = fills.hold("wide 3");
        busy.open();
        last.awaitReached();
        assertThat(fills.take()).containsExactly("other 1", "wide 1", "other 2", "wide 2", "other 3", "wide 3");
        parked.open();
    }

    @Test
    void tooManyNewRootsStayColdUntilTheyAreWarmed() {
        tx(() -> LongStream.range(10, 61).forEach(id -> addCategory(id, "s" + id)));
        refilled();
        assertThat(Waiting.result(categories.warmAll().toCompletableFuture()))
                .as("in pages of four")
                .isEqualTo(54);
        refilled(LongStream.range(10, 61).toArray());
    }

    @Test
    void tooManyChangesLoseNoMarkAndNoEviction() {
        tx(() -> {
            LongStream.range(100, 300).forEach(id -> add(new Product(), id, "p"));
            product(1).name = "late in the transaction";
            item(3).delete();
            category(3).delete();
        });
        assertThat(categories.state(3L)).isEqualTo(Warmer.State.COLD);
        refilled(1, 2);
    }

    @Test
    void aWholeMarksPassGoesBehindKeyedRefills() {
        Fills.Gate parked = occupy("narrow");
        Fills.Gate busy = occupy("wide");
        tx(() -> Product.update("name = concat(name, '!')"));
        FillScheduler queues = Arc.container().instance(Engine.class).get().scheduler();
        until(() -> queues.depth("default") == 3);
        tx(() -> addCategory(4, "mate"));
        until(() -> queues.depth("default") == 4);
        busy.open();
        until(() -> LongStream.rangeClosed(1, 4).allMatch(id -> categories.state(id) == Warmer.State.FRESH));
        assertThat(fills.take()).hasSize(4).startsWith("category 4");
        parked.open();
    }

    @Test
    void oneWaitingReadTooManyRunsTheMethodItselfAndLeavesTheOthersAlone() {
        Warmer<Integer, Integer> narrow = samovar.warmer("narrow");
        Fills.Gate busy = occupy("narrow");
        List<CompletableFuture<Integer>> reads = IntStream.range(0, 10)
                .mapToObj(i -> narrow.drinkAsync(7).subscribeAsCompletionStage())
                .toList();

        assertThat(narrow.drink(7)).isEqualTo(7);

        busy.open();
        assertThat(reads).map(Waiting::result).containsOnly(7);
        assertThat(narrow.drink(8)).isEqualTo(8);
    }
}
