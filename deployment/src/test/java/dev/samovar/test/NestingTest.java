package dev.samovar.test;

import static dev.samovar.test.shop.Shop.category;
import static dev.samovar.test.shop.Shop.item;
import static dev.samovar.test.shop.Shop.product;
import static dev.samovar.test.shop.Shop.rename;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.Freshness;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.SamovarException;
import dev.samovar.Warmer;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.Shop.Category;
import dev.samovar.test.shop.Shop.Item;
import dev.samovar.test.shop.Shop.Note;
import dev.samovar.test.shop.Shop.Product;
import dev.samovar.test.shop.Shop.Store;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Lock;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.infrastructure.Infrastructure;
import io.vertx.core.Vertx;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Fills that use other fills, and what the auditor makes of their reads. */
class NestingTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class)
            .overrideConfigKey("quarkus.samovar.queue.single.concurrency", "1")
            .overrideConfigKey("quarkus.samovar.warmer.inner.timeout", "0");

    @RequestScoped
    static class PerRequest {
        String id() {
            return toString();
        }
    }

    @ApplicationScoped
    static class Pages {
        @Inject
        Samovar samovar;

        @Inject
        Fills fills;

        @Inject
        PerRequest request;

        @KeepWarm(name = "name", entity = Product.class, onlyCached = true)
        @Freshness(timeout = "0")
        String name(long id) {
            return fills.of("name " + id, product(id).name);
        }

        @KeepWarm(name = "line", entity = Item.class, deps = "product", onlyCached = true)
        String line(long id) {
            return name(item(id).product.id) + (request.id() == null ? "?" : "");
        }

        @KeepWarm(name = "hopping", entity = Product.class, onlyCached = true)
        Uni<String> hopping(long id) {
            return Uni.createFrom()
                    .item(id)
                    .emitOn(Infrastructure.getDefaultWorkerPool())
                    .map(this::name);
        }

        @KeepWarm(name = "ping", entity = Store.class, onlyCached = true)
        String ping(long id) {
            return samovar.drink(id == 1 ? "ping" : "pong", id);
        }

        @KeepWarm(name = "pong", entity = Store.class, onlyCached = true)
        String pong(long id) {
            return ping(id);
        }

        @Cached(name = "left")
        int left(int key) {
            return right(key);
        }

        @Cached(name = "right")
        int right(int key) {
            return left(key);
        }

        @Inject
        Vertx vertx;

        @Cached(name = "outer", queue = "single")
        Uni<Integer> outer(int n) {
            return Uni.createFrom()
                    .item(n)
                    .emitOn(task -> vertx.runOnContext(ignored -> task.run()))
                    .chain(this::inner);
        }

        @Cached(name = "inner", queue = "single")
        Uni<Integer> inner(int n) {
            return Uni.createFrom().item(n + 1);
        }

        static volatile String tax = "low";
        static volatile boolean bankIsDown;

        @KeepWarm(name = "tax", alsoOn = Note.class)
        String tax(String country) {
            return tax;
        }

        @KeepWarm
        String taxed(long id) {
            return product(id).name + " " + tax("de");
        }

        @Cached(name = "rate")
        @Freshness(staleIfError = true)
        String rate(String currency) {
            if (bankIsDown) {
                throw new IllegalStateException("The bank is down");
            }
            return "1.1";
        }

        @KeepWarm(name = "converted", entity = Product.class, onlyCached = true)
        String converted(long id) {
            return fills.of("converted", product(id).name + rate("EUR"));
        }

        @Cached(name = "fibonacci")
        long fibonacci(int n) {
            return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
        }
    }

    @Lock
    @ApplicationScoped
    static class Locked {
        @KeepWarm
        String name(long id) {
            return product(id).name;
        }
    }

    @Singleton
    static class Synchronized {
        @KeepWarm
        synchronized String name(long id) {
            return product(id).name;
        }

        synchronized String afterARename(long id, String name) {
            rename(id, name);
            return name(id);
        }
    }

    @Inject
    Pages pages;

    @Inject
    Locked locked;

    @Inject
    Synchronized monitor;

    /** A reader that waited in vain would take the stale value after 20 seconds. */
    @Test
    void aReaderThatHoldsALockDoesNotWaitForAFillThatNeedsIt() {
        for (String name : List.of("first", "second", "third")) {
            assertThat(monitor.afterARename(1, name)).isEqualTo(name);
            assertThat(locked.name(1)).isEqualTo(name);
            assertThat(locked.name(1)).isEqualTo(name);
        }
    }

    @Test
    void whatWouldMarkAnInnerWarmersValueMarksTheOuterOne() {
        assertThat(pages.taxed(1)).isEqualTo("p1 low");
        settle();
        Pages.tax = "high";
        tx(() -> Shop.add(new Note(), 1, "tax"));
        assertThat(pages.taxed(1)).isEqualTo("p1 high");
        settle();
        Pages.tax = "none";
        samovar.warmer("tax").evict("de");
        assertThat(pages.taxed(1)).isEqualTo("p1 none");
    }

    @Test
    void aRootThatHoldsAStaleValueIsNotRefilledWithoutEnd() {
        pages.converted(1);
        fills.settled();
        Pages.bankIsDown = true;
        samovar.warmer("rate").refill("EUR");
        assertThat(fills.settled()).filteredOn("converted"::equals).hasSizeBetween(1, 5);
        Pages.bankIsDown = false;
    }

    @Test
    void anOuterValueIsNeverBuiltFromAStaleInnerOne() {
        pages.name(1);
        settle();
        Fills.Gate innerRefill = fills.hold("name 1");
        rename(1, "new");
        innerRefill.awaitReached();
        assertThat(pages.name(1)).as("the inner value is stale").isEqualTo("p1");
        assertThat(pages.line(1)).isEqualTo("new");
        assertThat(pages.hopping(1).await().indefinitely())
                .as("from another thread")
                .isEqualTo("new");
        assertThat(logs.warnings()).isEmpty();
    }

    @Test
    void aFillThatNeedsItselfShowsTheCycle() {
        assertThatThrownBy(() -> pages.ping(1))
                .isInstanceOf(SamovarException.class)
                .hasMessageContaining("ping 1 -> ping 1");
        assertThatThrownBy(() -> pages.ping(2)).hasMessageContaining("pong 2 -> ping 2 -> pong 2");
        assertThatThrownBy(() -> pages.left(1))
                .hasMessageMatching(".*(left 1 -> right 1 -> left 1|right 1 -> left 1 -> right 1).*");
    }

    @Test
    void aUniThatReadsOnAnEventLoopDoesNotWaitForItsOwnWorker() {
        assertThat(pages.outer(1).await().atMost(Waiting.LIMIT)).isEqualTo(2);
    }

    @Test
    void aCachedMethodMayRecurse() {
        assertThat(pages.fibonacci(40)).isEqualTo(102_334_155);
    }

    private List<String> findings(UnaryOperator<Definition<Long, String>> paths, Function<Long, Object> fill) {
        try (Logs heard = new Logs()) {
            Warmer<Long, String> audited =
                    samovar.fill(paths.apply(Definition.of(UUID.randomUUID().toString(), Long.class, String.class)
                            .entity(Category.class)
                            .learn(false)
                            .onlyCached(true)
                            .fill(id -> String.valueOf(fill.apply(id)))));
            audited.drink(1L);
            audited.drink(2L);
            audited.evictAll();
            return heard.warnings();
        }
    }

    @Test
    void theAuditorNamesEachMissingPathOnce() {
        assertThat(findings(definition -> definition.deps("items"), Shop::page))
                .satisfiesExactlyInAnyOrder(
                        line -> assertThat(line).contains("Add \"items.product\" to deps"),
                        line -> assertThat(line).contains("Add \"items.product.tags\" to deps"),
                        line -> assertThat(line).contains("Add \"store\" to deps"));
        assertThat(findings(definition -> definition.deps("items.product.tags").ignore("store"), Shop::page))
                .isEmpty();
    }

    @Test
    void whatTheAuditorOffersToIgnoreCanBeIgnored() {
        assertThat(findings(definition -> definition.deps("store"), Shop::page))
                .anyMatch(line -> line.contains("Add \"items\" to deps, or to ignore"));
        assertThat(findings(definition -> definition.deps("store").ignore("items"), Shop::page))
                .isEmpty();
    }

    @Test
    void anUndeclaredLinkBackToTheSameTypeIsFollowed() {
        tx(() -> category(1).parent = category(3));
        Warmer<Long, String> parents = samovar.fill(Definition.of("parents", Long.class, String.class)
                .entity(Category.class)
                .learn(false)
                .onlyCached(true)
                .fill(id -> category(id).parent.name));
        assertThat(parents.drink(1L)).isEqualTo("c3");
        settle();
        tx(() -> category(3).name = "renamed");
        assertThat(parents.drink(1L)).isEqualTo("renamed");
    }

    @Test
    void theAuditorSeesProjectionsNativeQueriesAndNestedWarmers() {
        assertThat(findings(
                        definition -> definition,
                        id -> em.createQuery("select i.product.name from Item i where i.category.id = " + id)
                                .getResultList()))
                .anyMatch(line -> line.contains("\"items.product\" to deps"));
        Function<Long, Object> notes =
                id -> em.createNativeQuery("select count(*) from NOTE").getSingleResult();
        assertThat(findings(definition -> definition, notes))
                .singleElement()
                .asString()
                .contains("Note.class to alsoOn");
        assertThat(findings(definition -> definition.alsoOn(Note.class), notes)).isEmpty();
        assertThat(findings(definition -> definition, id -> pages.name(4)))
                .singleElement()
                .asString()
                .contains("\"items.product\" to deps");
        assertThat(findings(
                        definition -> definition.deps("items.product"),
                        id -> Item.<Item>list("category.id", id).get(0).product.name))
                .isEmpty();
    }
}
