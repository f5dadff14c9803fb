package dev.samovar.test;

import static dev.samovar.test.shop.Shop.add;
import static dev.samovar.test.shop.Shop.addCategory;
import static dev.samovar.test.shop.Shop.addItem;
import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.item;
import static dev.samovar.test.shop.Shop.page;
import static dev.samovar.test.shop.Shop.product;
import static dev.samovar.test.shop.Shop.rename;
import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.KeepWarm;
import dev.samovar.Warmer;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Item;
import dev.samovar.test.shop.Shop.Note;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.shop.Shop.Store;
import dev.samovar.test.shop.Shop.Tag;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.narayana.jta.QuarkusTransactionException;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.ws.rs.NotFoundException;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.logging.Level;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** From commits to refills. */
abstract class ChangeScenarios extends ShopFixture {
    static QuarkusUnitTest app() {
        return Apps.patient(Shop.class, Catalog.class, ChangeScenarios.class)
                .overrideConfigKey("quarkus.samovar.audit", "fail");
    }

    public static class OnlyTea implements Predicate<Category> {
        @Override
        public boolean test(Category category) {
            return "tea".equals(category.slug);
        }
    }

    @Singleton
    static class More {
        @Inject
        Fills fills;

        @KeepWarm(name = "slug", entity = Category.class, lookupKey = "slug")
        String bySlug(String slug) {
            return fills.of(
                    "slug " + slug,
                    Category.<Category>find("slug", slug)
                            .firstResultOptional()
                            .map(category -> category.name)
                            .orElse(null));
        }

        @KeepWarm(name = "filtered", entity = Category.class, deps = "items.product", filter = OnlyTea.class)
        int filtered(long id) {
            return fills.of(
                    "filtered " + id,
                    category(id) == null ? 0 : category(id).items.size());
        }

        @KeepWarm(
                name = "family",
                entity = Category.class,
                deps = {"parent.parent", "children.children"},
                onlyCached = true)
        String family(long id) {
            Category category = category(id);
            return fills.of(
                    "family " + id, category.parent == null ? "" : category.parent.name + category.parent.parent.name);
        }

        @KeepWarm(name = "local", entity = Product.class)
        String local(long id, Locale locale) {
            return fills.of("local " + id + locale, product(id).name + locale);
        }

        @KeepWarm(name = "batch", entity = Product.class)
        Map<Long, String> names(Set<Long> ids) {
            return fills.of(
                    "batch " + new TreeSet<>(ids),
                    Product.<Product>list("id in ?1", ids).stream()
                            .collect(Collectors.toMap(each -> each.id, each -> each.name)));
        }

        @KeepWarm(name = "uni", entity = Store.class)
        Uni<String> store(long id) {
            return Uni.createFrom().item(() -> fills.of("uni " + id, Store.<Store>findById(id).name));
        }
    }

    @Inject
    More more;

    @Inject
    Catalog catalog;

    private List<String> fillsOf(String warmer) {
        return fills.settled().stream()
                .filter(fill -> fill.startsWith(warmer + " "))
                .toList();
    }

    @Test
    void updatingAnythingOnAPathRefillsItsRootsAndNoOthers() {
        tx(() -> category(1).name = "x");
        refilled(1);
        tx(() -> item(2).name = "x");
        refilled(2);
        rename(3, "x");
        refilled(3);
        tx(() -> em.find(Store.class, 1L).name = "x");
        refilled(1, 2);
        rename(4, "in no category");
        tx(() -> add(new Note(), 1, "unwatched"));
        refilled();
    }

    @Test
    void insertingARootOrChildWarmsIt() {
        tx(() -> addCategory(4, "mate"));
        refilled(4);
        tx(() -> addItem(9, 2, 4));
        refilled(2);
    }

    @Test
    void mergingADetachedEntityCounts() {
        Item detached = inTx(() -> item(1));
        detached.category = inTx(() -> category(2));
        tx(() -> em.merge(detached));
        refilled(1, 2);
    }

    @Test
    void deletingARootEvictsItWithoutARefill() {
        tx(() -> {
            item(1).delete();
            category(1).delete();
        });
        assertThat(fills.settled()).isEmpty();
        assertThat(categories.state(1L)).isEqualTo(Warmer.State.COLD);
        assertThat(categories.drink(1L)).isNull();
    }

    @Test
    void deletingAChildOrGrandchildRefillsItsFormerRoots() {
        tx(() -> em.remove(em.getReference(Item.class, 1L)));
        refilled(1);
        tx(() -> product(2).tags.add(em.find(Tag.class, 1L)));
        refilled(2);
        tx(() -> {
            product(2).tags.clear();
            Tag.deleteById(1L);
        });
        refilled(2);
    }

    @Test
    void movingAnItemRefillsBothCategoriesPastTheSecondLevelCache() {
        tx(() -> assertThat(page(1) + page(2)).contains("i1"));
        tx(() -> item(1).category = category(2));
        refilled(1, 2);
        assertThat(categories.drink(1L)).doesNotContain("i1");
        tx(() -> item(3).category = null);
        refilled(3);
    }

    @Test
    void aChangedLookupKeyIsEvictedAndTheNewOneIsWarm() {
        Warmer<String, String> slugs = samovar.warmer("slug");
        assertThat(slugs.drink("tea")).isEqualTo("c1");
        tx(() -> category(1).slug = "teas");
        assertThat(fillsOf("slug")).containsExactly("slug tea", "slug teas");
        assertThat(List.of(slugs.state("tea"), slugs.state("teas")))
                .containsExactly(Warmer.State.COLD, Warmer.State.FRESH);

        tx(() -> {
            category(1).slug = "coffee";
            category(2).slug = "teas";
        });
        assertThat(fillsOf("slug")).containsExactlyInAnyOrder("slug coffee", "slug teas");
        assertThat(slugs.drinkAll(List.of("coffee", "teas"))).isEqualTo(Map.of("coffee", "c1", "teas", "c2"));
    }

    @Test
    void aWriteFromAnOldSnapshotThatRestoresALookupKeyEvictsTheOneInBetween() {
        tx(() -> {
            Category loaded = category(1);
            tx(() -> category(1).slug = "teas");
            settle();
            loaded.name = "x";
        });
        assertThat(more.bySlug("teas")).isNull();
    }

    @Test
    void aSlowFillNeverReplacesTheNewerValue() {
        Fills.Gate slow = fills.hold("category 1");
        rename(1, "older");
        slow.awaitReached();
        rename(1, "newer");
        assertThat(categories.drink(1L)).contains("newer");
        slow.open();
        settle();
        assertThat(categories.state(1L)).isEqualTo(Warmer.State.FRESH);
        assertThat(categories.drink(1L)).contains("newer");
    }

    @Test
    void aReadAfterACommitDoesNotJoinAFillFromBeforeIt() {
        Fills.Gate before = fills.hold("category 1");
        Fills.Gate after = fills.hold("category 1");
        rename(1, "older");
        before.awaitReached();
        rename(1, "newer");
        CompletableFuture<String> read = categories.drinkAsync(1L).subscribeAsCompletionStage();
        after.awaitReached();
        before.open();
        after.open();
        assertThat(Waiting.result(read)).contains("newer");
    }

    @Test
    void everyCommitIsReadAtOnceAndCostsOneFill() {
        for (int i = 0; i < 50; i++) {
            rename(1, "v" + i + ".");
            assertThat(catalog.category(1)).contains("v" + i + ".");
        }
        assertThat(fillsOf("category")).hasSize(50);
    }

    @Test
    void aCallbackAfterTheCommitReadsItsWritesToo() {
        AtomicReference<String> read = new AtomicReference<>();
        tx(() -> {
            category(1).name = "committed";
            em.flush();
            Arc.container()
                    .instance(TransactionSynchronizationRegistry.class)
                    .get()
                    .registerInterposedSynchronization(new Synchronization() {
                        @Override
                        public void beforeCompletion() {}

                        @Override
                        public void afterCompletion(int status) {
                            read.set(categories.drink(1L));
                        }
                    });
        });
        assertThat(read.get()).startsWith("committed");
    }

    @Test
    void aBurstOfCommitsCollapses() {
        Fills.Gate running = fills.hold("category 1");
        rename(1, "held");
        running.awaitReached();
        IntStream.range(0, 20).forEach(i -> rename(1, "v" + i));
        running.open();
        refilled(1, 1);
    }

    @Test
    void concurrentReadersShareOneFill() {
        categories.evict(1L);
        Fills.Gate gate = fills.hold("category 1");
        List<CompletableFuture<String>> reads = Stream.generate(
                        () -> categories.drinkAsync(1L).subscribeAsCompletionStage())
                .limit(500)
                .toList();
        gate.awaitReached();
        gate.open();
        assertThat(reads).map(Waiting::result).containsOnly(truth(1));
        refilled(1);
    }

    @Test
    void aReaderTakesTheFillItWaitedForEvenIfLaterCommitsOvertakeIt() {
        categories.evict(1L);
        Fills.Gate first = fills.hold("category 1");
        fills.hold("category 1");
        CompletableFuture<String> read = Waiting.inThread(() -> categories.drink(1L));
        first.awaitReached();
        rename(1, "later");

        first.open();
        assertThat(Waiting.result(read)).contains("p1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"edit", "move", "delete"})
    void aWriteFromAnOldSnapshotRefillsTheCategoryThatTheItemHadMovedTo(String write) {
        tx(() -> {
            Item loaded = item(1);
            tx(() -> item(1).category = category(2));
            fills.settled();
            switch (write) {
                case "edit" -> loaded.name = "x";
                case "move" -> loaded.category = category(3);
                default -> loaded.delete();
            }
        });
        refilled(write.equals("edit") ? new long[] {1, 2} : write.equals("move") ? new long[] {2, 3} : new long[] {2});
    }

    @Test
    void anIgnoredColumnMarksNothingUnlessItsUpdateRestoresAnother() {
        tx(() -> product(1).viewCount++);
        refilled();
        tx(() -> {
            Product loaded = product(1);
            rename(1, "in between");
            fills.settled();
            loaded.viewCount++;
        });
        refilled(1);
        assertThat(categories.drink(1L)).contains("p1");
    }

    @Test
    void aLinkThatIsAddedWhileAnotherTransactionIsOpenIsWalked() {
        tx(() -> {
            product(4).name = "renamed";
            em.flush();
            tx(() -> addItem(9, 2, 4));
            fills.settled();
        });
        refilled(2);
    }

    @Test
    void aProductThatIsDeletedWhileAnotherTransactionLinksItLeavesThatCategoryRight() {
        tx(() -> {
            product(4).delete();
            tx(() -> addItem(9, 2, 4));
            fills.settled();
        });
        settle();
        assertThat(categories.state(2L)).isEqualTo(Warmer.State.FRESH);
        assertThat(categories.drink(2L)).isEqualTo(truth(2)).doesNotContain("p4");
    }

    @Test
    void aTransactionThatRollsBackOrTimesOutMarksNothing() {
        Transactions.rolledBack(() -> {
            product(1).name = "x";
            em.flush();
        });
        assertThatThrownBy(() -> QuarkusTransaction.requiringNew().timeout(1).run(() -> {
                    product(1).name = "x";
                    em.flush();
                    until(() -> QuarkusTransaction.getStatus() == Status.STATUS_ROLLEDBACK);
                }))
                .isInstanceOf(QuarkusTransactionException.class);
        refilled();
    }

    @Test
    void aHundredChildrenInOneTransactionCostOneFill() {
        tx(() -> LongStream.range(100, 200).forEach(id -> addItem(id, 1, 4)));
        refilled(1);
        tx(() -> Item.<Item>list("id >= 100").forEach(item -> item.name = "x"));
        refilled(1);
    }

    @Test
    void theFilterIsGivenTheRootAndARejectedRootIsStillMarked() {
        Warmer<Long, Integer> filtered = samovar.warmer("filtered");
        filtered.drinkAll(List.of(1L, 2L));
        fills.settled();
        tx(() -> product(1).name = product(2).name = "x");
        assertThat(fillsOf("filtered")).containsExactly("filtered 1");
        assertThat(filtered.state(2L)).isEqualTo(Warmer.State.STALE);
    }

    @Test
    void anInnerTransactionCountsAloneWhenTheOuterOneRollsBack() {
        Transactions.rolledBack(() -> {
            product(1).name = "outer";
            em.flush();
            rename(2, "inner");
        });
        refilled(2);
    }

    @Test
    void aCachedNullIsReplacedWhenItsRootIsInserted() {
        assertThat(categories.drink(4L)).isNull();
        assertThat(categories.drink(4L)).isNull();
        refilled(4);
        tx(() -> addCategory(4, "mate"));
        assertThat(categories.drink(4L)).startsWith("c4");
    }

    @Test
    void aCycleInTheDataFillsEachCachedRootOnce() {
        tx(() -> LongStream.rangeClosed(1, 3).forEach(id -> category(id).parent = category(id % 3 + 1)));
        assertThat(fillsOf("family")).isEmpty();
        samovar.warmer("family").drinkAll(List.of(1L, 2L, 3L));
        fills.settled();
        tx(() -> category(1).name = "x");
        assertThat(fillsOf("family")).containsExactlyInAnyOrder("family 1", "family 2", "family 3");
    }

    @Test
    void aMarkRefillsTheVariantsThatWereCached() {
        assertThat(more.local(1, Locale.FRENCH)).isEqualTo("p1fr");
        assertThat(samovar.warmer("local").variant(Locale.GERMAN).drink(1)).isEqualTo("p1de");
        fills.settled();
        tx(() -> product(1).name = product(2).name = "x");
        assertThat(fillsOf("local")).containsExactlyInAnyOrder("local 1fr", "local 1de");
        assertThat(more.local(1, Locale.GERMAN)).isEqualTo("xde");
        assertThatThrownBy(() -> samovar.drink("local", 1)).hasMessageContaining("variant(...)");
    }

    @Test
    void aBatchFillTakesACommitsRootsOrAReadsMissesTogether() {
        assertThat(samovar.<String>drink("batch", 2)).isEqualTo("p2");
        assertThat(more.names(Set.of(1L, 2L, 3L, 99L))).isEqualTo(Map.of(1L, "p1", 2L, "p2", 3L, "p3"));
        assertThat(fillsOf("batch").stream().distinct()).containsExactly("batch [2]", "batch [1, 3, 99]");
        tx(() -> product(1).name = product(3).name = "x");
        assertThat(fillsOf("batch")).containsExactly("batch [1, 3]");
        tx(() -> Stream.of(5, 6).forEach(id -> add(new Product(), id, "new")));
        assertThat(fillsOf("batch")).containsExactly("batch [5, 6]");
    }

    @Test
    void oneKeysFailureInABatchDoesNotReachTheOthers() {
        fills.fail("batch [1, 2]", new IllegalStateException("2 is bad"));
        fills.fail("batch [2]", new IllegalStateException("2 is bad"));
        tx(() -> product(1).name = product(2).name = "x");
        assertThat(fillsOf("batch")).containsExactlyInAnyOrder("batch [1, 2]", "batch [1]", "batch [2]", "batch [2]");
        assertThat(logs.warnings()).singleElement().asString().contains("key 2");
        assertThat(samovar.warmer("batch").state(1L)).isEqualTo(Warmer.State.FRESH);
    }

    @Test
    void aUniFillIsKeptWarm() {
        tx(() -> em.find(Store.class, 2L).name = "x");
        assertThat(fillsOf("uni")).containsExactly("uni 2");
        assertThat(more.store(2).await().indefinitely()).isEqualTo("x");
        assertThat(fills.settled()).isEmpty();
    }

    @Test
    void aBulkUpdateRefillsWhatWasCachedAndABulkDeleteLeavesNoFallback() {
        tx(() -> Product.update("name = concat(name, '!')"));
        refilled(1, 2, 3);
        tx(() -> {
            Item.delete("name = 'i3'");
            Category.delete("name = 'c3'");
        });
        assertThat(categories.state(3L)).isEqualTo(Warmer.State.COLD);
        refilled(1, 2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"renamed", "moved", "swapped", "replaced"})
    void aTransactionSeesAnUnflushedEditThatFollowsItsOwnHit(String edit) {
        tx(() -> {
            product(1).tags.add(em.find(Tag.class, 1L));
            Shop.add(new Tag(), 2, "t2");
        });
        String before = categories.drink(1L);
        fills.settled();
        Transactions.rolledBack(() -> {
            Shop.page(1);
            Tag other = em.find(Tag.class, 2L);
            assertThat(categories.drink(1L)).isEqualTo(before);
            assertThat(fills.take()).as("a hit").isEmpty();
            switch (edit) {
                case "renamed" -> product(1).name = "mine";
                case "moved" -> Shop.item(1).product = product(2);
                case "swapped" -> {
                    product(1).tags.clear();
                    product(1).tags.add(other);
                }
                default -> product(1).tags = new HashSet<>(Set.of(other));
            }
            assertThat(categories.drink(1L)).isNotEqualTo(before);
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"flushed", "unflushed", "cascaded", "linked", "deleted", "bulk"})
    void aTransactionSeesItsOwnChangeAndNobodyElseEverDoes(String change) {
        categories.evict(1L);
        String before = truth(1);
        Transactions.rolledBack(() -> {
            switch (change) {
                case "cascaded" -> {
                    Item item = new Item();
                    item.id = 9L;
                    item.product = product(4);
                    item.category = category(1);
                    category(1).items.add(item);
                }
                case "linked" -> product(1).tags.add(em.find(Tag.class, 1L));
                case "deleted" -> category(1).items.remove(0).delete();
                case "bulk" -> Product.update("name = 'mine'");
                default -> product(1).name = "mine";
            }
            if (change.equals("flushed")) {
                em.flush();
                em.clear();
            }
            boolean dirty = em.unwrap(Session.class).isDirty();
            assertThat(categories.drink(1L)).isNotEqualTo(before);
            assertThat(em.unwrap(Session.class).isDirty()).as("still unflushed").isEqualTo(dirty);
            assertThat(Waiting.result(Waiting.inThread(() -> categories.drink(1L))))
                    .isEqualTo(before);
            assertThat(categories.drinkAsync(1L).await().indefinitely()).isNotEqualTo(before);
        });
        assertThat(categories.drink(1L)).isEqualTo(before);
    }

    @Test
    void aTransactionThatIsMarkedForRollbackStillReads() {
        Transactions.rolledBack(() -> {
            product(1).name = "mine";
            QuarkusTransaction.setRollbackOnly();
            assertThat(categories.drink(1L)).contains("mine");
        });
    }

    @Test
    void aTransactionUsesTheCacheUntilItWrites() {
        tx(() -> {
            assertThat(page(1)).isEqualTo(categories.drink(1L));
            assertThat(fills.take()).isEmpty();
            add(new Note(), 1, "unread");
            assertThat(page(1)).isEqualTo(categories.drink(1L));
        });
        refilled(1);
    }

    @Test
    void whatAFillTakesFromItsCallersOldCopyReachesNobodyElse() {
        tx(() -> {
            assertThat(page(1)).contains("p1");
            rename(1, "newer");
            settle();
            tx(() -> categories.evict(1L));
            assertThat(categories.drink(1L)).as("as uncached").isEqualTo(page(1));
        });
        assertThat(categories.drink(1L)).contains("newer");
    }

    @Test
    void aFillThatChangesAnEntityLeavesTheDatabaseAlone() {
        fills.next("category 1", () -> {
            product(1).name = "changed by a fill";
            add(new Note(), 1, "added by a fill");
            em.flush();
        });
        categories.refill(1L);
        assertThat(fills.settled()).containsExactly("category 1");
        assertThat(categories.drink(1L)).isEqualTo(truth(1)).contains("p1");
        assertThat(inTx(() -> Note.count())).isZero();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void evictingDuringAFillDropsItsValue(boolean all) {
        Fills.Gate gate = fills.hold("category 1");
        categories.refill(1L);
        gate.awaitReached();
        if (all) {
            categories.evictAll();
        } else {
            categories.evict(1L);
        }
        gate.open();
        settle();
        assertThat(categories.state(1L)).isEqualTo(Warmer.State.COLD);
    }

    @Test
    void aFailingRefillFailsNoCommitIsRetriedAndIsLoggedOnce() {
        fills.fail("category 1", new IllegalStateException());
        fills.fail("category 1", new AssertionError());
        rename(1, "x");
        refilled(1, 1, 1);
        assertThat(logs.warnings()).singleElement().asString().contains("\"category\"", "key 1");
    }

    @Test
    void aColdReadsFailureGoesToItsCallerAlone() {
        RuntimeException failure = new NotFoundException();
        fills.fail("category 9", failure);
        assertThatThrownBy(() -> catalog.category(9)).isSameAs(failure);
        assertThat(fills.settled()).containsExactly("category 9");
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void keysAreConvertedAndBadOnesRefusedByName() {
        assertThat(List.of(1, "1", 1L))
                .map(key -> samovar.<String>drink("category", key))
                .containsOnly(truth(1));
        assertThat(fills.settled()).isEmpty();
        assertThatThrownBy(() -> samovar.drink("category", "one"))
                .hasMessageContainingAll("java.lang.String", "java.lang.Long");
        assertThatThrownBy(() -> samovar.drink("category", null)).hasMessageContainingAll("\"category\"", "null");
        assertThatThrownBy(() -> samovar.drink("catgory", 1))
                .hasMessageContainingAll("Did you mean \"category\"", "slug");
    }

    @Test
    void warmAllFillsTheColdAndStaleRootsThatPassTheFilter() {
        categories.evict(2L);
        assertThat(Waiting.result(categories.warmAll().toCompletableFuture())).isEqualTo(3);
        refilled(2);
        Waiting.result(samovar.warmer("filtered").warmAll().toCompletableFuture());
        assertThat(fills.settled()).containsExactly("filtered 1");
        assertThat(logs.atLeast(Level.INFO)).anyMatch(line -> line.contains("warmed 3 keys"));
    }
}
