package dev.samovar.test.learning;

import static dev.samovar.test.shop.Shop.add;
import static dev.samovar.test.shop.Shop.addCategory;
import static dev.samovar.test.shop.Shop.addItem;
import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.item;
import static dev.samovar.test.shop.Shop.product;
import static dev.samovar.test.shop.Shop.rename;
import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.rolledBack;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.store.Entry;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Note;
import dev.samovar.test.shop.Shop.Store;
import dev.samovar.test.shop.Shop.Tag;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What fills read becomes their dependencies. Each case has a write that refills, and one that doesn't. */
abstract class LearningScenarios {
    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    Reads reads;

    @Inject
    Pages pages;

    @Inject
    EntityManager em;

    @Inject
    FakeTimers timers;

    private Logs logs;

    static QuarkusUnitTest app() {
        return Apps.patient(
                LearningScenarios.class,
                Shop.class,
                Reads.class,
                Batches.class,
                Pages.class,
                FakeTime.class,
                FakeTimers.class);
    }

    @BeforeEach
    void stock() {
        samovar.evictAll();
        Shop.stock();
        Apps.idle();
        samovar.evictAll();
        fills.reset();
        logs = new Logs();
    }

    @AfterEach
    void letGo() {
        fills.reset();
        Apps.idle();
        logs.close();
        assertThat(Arc.container().requestContext().isActive())
                .as("a request scope that a fill left open")
                .isFalse();
    }

    /** The fills of one method that a commit causes. */
    private Set<String> refills(String method, Runnable write) {
        fills.settled();
        tx(write);
        return fills.settled().stream().filter(fill -> fill.startsWith(method)).collect(Collectors.toSet());
    }

    private <T> T warm(Supplier<T> read) {
        T unused = read.get();
        Apps.idle();
        return read.get();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"navigation", "projection", "fetch", "native", "criteria", "nested", "panache", "stateless"})
    void aPathIsFollowedAsIfItWereDeclared(String name) {
        reads.warm(name);
        reads.expect(name, () -> product(1).name = "x", 1);
        reads.expect(name, () -> product(4).name = "in no category");
        reads.expect(name, () -> addItem(4, 2, 4), 2);
        reads.expect(name, () -> product(4).name = "now in one", 2);
        reads.expect(name, () -> item(4).category = category(3), 2, 3);
        reads.expect(name, () -> em.remove(item(4)), 3);
        reads.expect(name, () -> add(new Note(), 1, "unread"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"projection", "native", "criteria", "stateless"})
    void aProjectionDependsOnItsColumnsAlone(String name) {
        reads.warm(name);
        reads.expect(name, () -> product(1).viewCount++);
        reads.expect(
                name,
                () -> em.createQuery("update Product set name = 'bulk' where id = 2")
                        .executeUpdate(),
                2);
    }

    @Test
    void aRowThatEveryKeyOfABatchReadsIsNotTakenForOneKeys() {
        Warmer<Long, String> compared = samovar.warmer("compared");
        warm(() -> compared.drinkAll(Reads.IDS));
        rename(2, "new");
        assertThat(compared.drinkAll(Reads.IDS).values()).containsExactly("p1 or new", "new or new", "p3 or new");
    }

    @Test
    void aLiteralInABatchIsNotTakenForOneOfItsKeys() {
        Warmer<Long, String> replaced = samovar.warmer("replaced");
        warm(() -> replaced.drink(1L));
        warm(() -> replaced.drink(4L));
        warm(() -> replaced.drinkAll(List.of(2L, 3L)));
        rename(2, "new");
        assertThat(replaced.drink(3L)).isEqualTo("new");
    }

    @Test
    void aBranchThatIsTakenLaterIsLearnedThen() {
        reads.warm("navigation");
        reads.expect("navigation", () -> product(2).tags.add(em.find(Tag.class, 1L)), 2);
        reads.expect("navigation", () -> em.find(Tag.class, 1L).name = "x", 2);
        reads.expect("navigation", () -> em.find(Store.class, 1L).name = "x", 1, 2);
    }

    @Test
    void aSubqueryCounts() {
        reads.warm("subquery");
        reads.expect("subquery", () -> product(2).viewCount++, 2);
        reads.expect("subquery", () -> product(2).name = "x");
    }

    @Test
    void aRowFoundByAnArgumentMarksItsEntryAlone() {
        reads.warm("find");
        reads.expect("find", () -> product(2).name = "x", 2);
        reads.expect("find", () -> product(4).name = "never read");
        reads.expect(
                "find", () -> em.createQuery("delete from Product where id = 3").executeUpdate(), 3);
    }

    @Test
    void aReadThatFoundNothingCounts() {
        reads.warm("missing");
        reads.expect("missing", () -> add(new Note(), 2, "new"), 2);
        reads.expect("missing", () -> add(new Note(), 9, "another"));
    }

    @Test
    void countsAndSumsDependOnTheRowsAndColumnsThatTheyTakeIn() {
        reads.warm("unrelated");
        reads.expect("unrelated", () -> add(new Note(), 1, "n"), 1, 2, 3);
        reads.expect("unrelated", () -> em.find(Note.class, 1L).name = "not counted");

        reads.warm("either");
        reads.expect("either", () -> item(1).name = "x", 1);
        reads.expect("either", () -> item(1).product = product(4));
        reads.warm("sum");
        reads.expect("sum", () -> product(1).viewCount++, 2, 3);
        reads.expect("sum", () -> product(1).name = "x");
        reads.warm("ordered");
        reads.expect("ordered", () -> product(2).viewCount = 9, 1, 2, 3);
    }

    @Test
    void aNewTransactionIsLearnedFromAndBypassesHibernatesCache() {
        inTx(() -> category(1).name);
        reads.warm("other transaction");
        reads.expect("other transaction", () -> category(1).name = "x", 1);
    }

    @Test
    void aListIsRefilledForWhatItsAlsoOnLeavesOut() {
        warm(pages::stores);
        assertThat(refills("stores", () -> em.find(Store.class, 2L).name = "renamed"))
                .containsExactly("stores");
        assertThat(pages.stores()).containsExactly("s1", "s1", "renamed");
        assertThat(refills("stores", () -> product(1).name = "x")).isEmpty();
        assertThat(logs.warnings()).isEmpty();

        pages.cachedStores();
        assertThat(logs.warnings()).singleElement().asString().contains("cachedStores", "Add Store.class to alsoOn");
    }

    @Test
    void aCountByAQueryIsRefilled() {
        warm(() -> pages.siblings(1) + pages.siblings(2));
        assertThat(refills("siblings", () -> addItem(4, 1, 4))).containsExactly("siblings 1");
        assertThat(pages.siblings(1)).isOne();
        assertThat(refills("siblings", () -> addItem(5, 3, 4))).isEmpty();
    }

    @Test
    void theRightOfTwoPathsIsLearned() {
        tx(() -> category(2).parent = category(1));
        warm(() -> pages.itemsOfChildren(1));
        assertThat(refills("children", () -> addItem(4, 2, 4))).containsExactly("children 1");
        assertThat(pages.itemsOfChildren(1)).containsExactly(2L);
        assertThat(refills("children", () -> addItem(5, 3, 4))).isEmpty();
    }

    @Test
    void aKeyThatIsReadLooselyFollowsItsRow() {
        assertThat(warm(() -> pages.loosely("TEA") + pages.looselyWithNoRoot("TEA")))
                .isEqualTo("c1c1");
        tx(() -> category(1).name = "x");
        assertThat(pages.loosely("TEA") + pages.looselyWithNoRoot("TEA")).isEqualTo("xx");
        assertThat(refills("loosely", () -> product(1).name = "x")).isEmpty();
        tx(() -> {
            em.remove(item(1));
            em.remove(category(1));
        });
        assertThat(pages.loosely("TEA")).isNull();
        assertThat(pages.looselyWithNoRoot("TEA")).isNull();
    }

    @Test
    void fiftyPagesOfAProjectionOutliveAViewCounter() {
        warm(() ->
                IntStream.range(0, 50).mapToObj(page -> pages.search("p", page)).toList());
        assertThat(refills("search", () -> product(1).viewCount++)).isEmpty();
        assertThat(refills("search", () -> product(1).name = "x")).hasSize(50);
        assertThat(pages.search("p", 0)).containsExactly("p2");
        assertThat(fills.settled()).isEmpty();
    }

    @Test
    void aHundredViewersOfOneRootAllHit() {
        Supplier<List<String>> all = () -> IntStream.range(0, 100)
                .mapToObj(viewer -> pages.viewed(1, "v" + viewer))
                .toList();
        warm(all);
        assertThat(refills("viewed", () -> category(2).name = "x")).isEmpty();
        assertThat(all.get()).contains("v0c1", "v99c1");
        assertThat(fills.settled()).isEmpty();
        tx(() -> category(1).name = "x");
        assertThat(all.get()).allMatch(page -> page.endsWith("x"));
    }

    @Test
    void theOtherArgumentsAreVariantsOfTheOneThatFindsRows() {
        warm(() -> List.of(pages.page(1, 1), pages.page(1, 2), pages.page(2, 1), pages.page(2, 2)));
        assertThat(refills("page", () -> product(2).name = "x")).containsExactlyInAnyOrder("page 2 1", "page 2 2");
        assertThat(pages.page(2, 1)).contains("=x");
    }

    @Test
    void ignoreNeedsNoDeps() {
        warm(pages::products);
        assertThat(refills("products", () -> product(1).viewCount++)).isEmpty();
        assertThat(refills("products", () -> product(1).name = "x")).containsExactly("products");
    }

    @Test
    void shapesAndKeyOptionsAreThoseOfCachedMethods() {
        warm(() -> pages.countLater().await().indefinitely() + pages.traced("a") + pages.traced("b"));
        assertThat(refills("later", () -> add(new Note(), 1, "n"))).containsExactly("later");
        assertThat(pages.countLater().await().indefinitely()).isOne();
        assertThat(refills("traced", () -> add(new Tag(), 2, "t"))).containsExactly("traced");
        assertThat(pages.traced("c")).isEqualTo(2);
        assertThat(fills.settled()).isEmpty();
    }

    @Test
    void aWriteIsMadeAndTheCallIsNotStored() {
        assertThat(pages.writes(7)).isEqualTo("written");
        assertThat(Transactions.<Long>inTx(() -> Note.count())).isOne();
        assertThat(samovar.warmer(Pages.class.getName() + "#writes").state(7L)).isEqualTo(Warmer.State.COLD);
        assertThat(logs.warnings()).singleElement().asString().contains("#writes", "it writes");
    }

    @Test
    void aTreeAThousandDeepWidensToItsTable() {
        tx(() -> LongStream.rangeClosed(4, 1004)
                .forEach(id -> addCategory(id, "s" + id).parent = em.getReference(Category.class, id - 1)));
        assertThat(warm(() -> pages.depth(1004))).isEqualTo(1001);
        assertThat(entryOf("#depth", 1004L).bytes()).isLessThan(2000);
        tx(() -> category(500).parent = null);
        assertThat(pages.depth(1004)).isEqualTo(504);
    }

    @Test
    void aValueWhoseRowIsGoneIsEvictedQuietly() {
        warm(() -> pages.depth(3));
        tx(() -> {
            em.remove(item(3));
            em.remove(category(3));
        });
        Apps.idle();
        assertThat(samovar.warmer(Pages.class.getName() + "#depth").state(3L)).isEqualTo(Warmer.State.COLD);
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void readSetsLeaveWithTheirEntries() {
        ChangeLog log = Arc.container().instance(Engine.class).get().services().log();
        IntStream.range(0, 200).forEach(pages::literal);
        Apps.idle();
        assertThat(log.indexed()).isGreaterThanOrEqualTo(400);
        samovar.evictAll();
        assertThat(log.indexed()).isZero();
    }

    private static Entry entryOf(String method, Object key) {
        return Arc.container()
                .instance(Engine.class)
                .get()
                .registry()
                .named(Pages.class.getName() + method)
                .handle()
                .inspect(key);
    }

    @Test
    void aQueryThatCantBeReadDependsOnEverything() {
        assertThat(warm(pages::unreadable)).isEqualTo("t1");
        assertThat(refills("unreadable", () -> add(new Tag(), 2, "t2"))).containsExactly("unreadable");
        assertThat(pages.unreadable()).isEqualTo("t2");
        assertThat(logs.warnings()).singleElement().asString().contains("#unreadable", "every table");
    }

    @Test
    void whatChangesWithNoCommitIsFreshOnlyAsLongAsACachedValue() {
        reads.warm("find");
        warm(() -> pages.clock() + pages.constant() + pages.priced(1));
        timers.advance(Duration.ofHours(1));
        assertThat(samovar.warmer("clock").state(List.of())).isNotEqualTo(Warmer.State.FRESH);
        assertThat(samovar.warmer("constant").state(List.of())).isNotEqualTo(Warmer.State.FRESH);
        assertThat(samovar.warmer("priced").state(1L)).isNotEqualTo(Warmer.State.FRESH);
        assertThat(samovar.warmer("find").state(1L)).isEqualTo(Warmer.State.FRESH);
    }

    @Test
    void clearingACachedResultReachesTheValuesThatHoldIt() {
        String before = warm(() -> pages.priced(1));
        samovar.warmer("rate").evictAll();
        Apps.idle();
        assertThat(pages.priced(1)).isNotEqualTo(before).isEqualTo("p1" + pages.rate());
    }

    @Test
    void aCommitDuringTheFillThatLearnsIsNotLost() {
        Fills.Gate gate = fills.hold("raced 1");
        CompletableFuture<String> first = Waiting.inThread(() -> pages.raced(1));
        gate.awaitReached();
        rename(1, "unwatched");
        CompletableFuture<String> second = Waiting.inThread(() -> pages.raced(1));
        gate.open();
        Waiting.result(first);
        assertThat(Waiting.result(second)).isEqualTo("unwatched");
        assertThat(warm(() -> pages.raced(1))).isEqualTo("unwatched");
    }

    @Test
    void aTransactionThatWroteBeforeTheLearningMarksAtItsCommit() {
        tx(() -> {
            product(1).name = "flushed";
            em.flush();
            assertThat(Waiting.result(Waiting.inThread(() -> warm(() -> pages.open(1)))))
                    .isEqualTo("p1");
        });
        assertThat(pages.open(1)).isEqualTo("flushed");
    }

    @Test
    void aTransactionSeesItsOwnWriteInAValueThatHasLearnedNothingYet() {
        rolledBack(() -> {
            product(1).name = "mine";
            assertThat(pages.own(1)).isEqualTo("mine");
        });
        assertThat(warm(() -> pages.own(1))).isEqualTo("p1");
    }
}
