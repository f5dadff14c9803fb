package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.Evicts;
import dev.samovar.FillHook;
import dev.samovar.Freshness;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
import dev.samovar.Refresh;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.Warmer.State;
import dev.samovar.runtime.fill.RefreshScheduler;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.serve.WarmerImpl;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.FakeTime;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.FakeTimers;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ManagedContext;
import io.quarkus.cache.CacheResult;
import io.quarkus.scheduler.Scheduler;
import io.quarkus.security.ForbiddenException;
import io.quarkus.security.identity.CurrentIdentityAssociation;
import io.quarkus.security.identity.SecurityIdentity;
import io.quarkus.security.runtime.QuarkusPrincipal;
import io.quarkus.security.runtime.QuarkusSecurityIdentity;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.Dependent;
import jakarta.enterprise.context.Initialized;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import jakarta.transaction.TransactionScoped;
import jakarta.transaction.Transactional;
import java.net.ConnectException;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.jboss.logging.Logger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys, clearing, scopes, security and schedules of cached methods. */
class CachedTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(FakeTime.class)
            .overrideConfigKey("quarkus.samovar.drain", "0s")
            .overrideConfigKey("quarkus.samovar.warmer.off.enabled", "false");

    static EntityManager em() {
        return Arc.container().instance(EntityManager.class).get();
    }

    private static final AtomicInteger CALLS = new AtomicInteger();

    @Entity(name = "Account")
    public static class Account {
        @Id
        Long id;

        @Version
        int version;

        String name;
    }

    record Query(Set<String> words, Account owner) {}

    public static class LowerCase implements Function<List<Object>, String> {
        @Override
        public String apply(List<Object> arguments) {
            return arguments.get(0).toString().toLowerCase(Locale.ROOT);
        }
    }

    public static class Regions implements Supplier<List<String>> {
        @Override
        public List<String> get() {
            return List.of("north", "south");
        }
    }

    interface Greets {
        @Cached
        default String greeting() {
            return getClass().getName().contains("French") ? "bonjour" : "hello";
        }
    }

    abstract static class Speaker implements Greets {
        @Cached(name = "farewell")
        String farewell() {
            return greeting() + CALLS.incrementAndGet();
        }
    }

    @ApplicationScoped
    static class French extends Speaker {}

    @ApplicationScoped
    static class English extends Speaker {}

    @Singleton
    static class Hook implements FillHook {
        final List<String> heard = new CopyOnWriteArrayList<>();

        @Override
        public Object around(String name, List<Object> arguments, Callable<Object> fill) throws Exception {
            heard.add(name + arguments);
            try {
                return fill.call();
            } catch (ConnectException once) {
                return fill.call();
            }
        }
    }

    @ApplicationScoped
    static class Service {
        @Inject
        SecurityIdentity identity;

        @Inject
        Fills fills;

        @Cached(name = "any")
        int any(Object first, int[] second) {
            return CALLS.incrementAndGet();
        }

        @Cached(name = "null")
        String nothing() {
            return fills.of("null", null);
        }

        @Cached(name = "size")
        int size(List<String> words) {
            return fills.of("size", words).size();
        }

        @Cached
        int ignoring(String word, @KeyIgnore Runnable listener) {
            return CALLS.incrementAndGet();
        }

        @Cached(keyGenerator = LowerCase.class)
        int generated(StringBuilder word) {
            return CALLS.incrementAndGet();
        }

        @Cached(key = "all")
        int constant(String word) {
            return CALLS.incrementAndGet();
        }

        @Cached
        String owner(Query query) {
            return query.owner().name + CALLS.incrementAndGet();
        }

        @Cached(name = "accounts", alsoOn = Account.class)
        long accounts() {
            return em().createQuery("select count(*) from Account", Long.class).getSingleResult();
        }

        @Cached(name = "accountName")
        String accountName(long id) {
            return em().find(Account.class, id).name;
        }

        @Cached(name = "secret")
        @RolesAllowed("admin")
        @Transactional
        int secret() {
            return CALLS.incrementAndGet();
        }

        @Cached(perCaller = true)
        String mine() {
            return identity.getPrincipal().getName() + CALLS.incrementAndGet();
        }

        @Cached(perCaller = true)
        Uni<String> mineLater() {
            return Uni.createFrom().item(() -> identity.getPrincipal().getName() + CALLS.incrementAndGet());
        }

        @Cached
        boolean anonymous() {
            return identity.isAnonymous();
        }

        @Cached(name = "later")
        @RolesAllowed("admin")
        Uni<Integer> later(Set<String> words, @KeyIgnore String note) {
            return Uni.createFrom().item(CALLS::incrementAndGet);
        }

        @Cached(name = "off")
        int off() {
            return CALLS.incrementAndGet();
        }

        @Cached(name = "forecast")
        @Refresh(cron = "0 0 3 29 2 ? 2096", onStart = true, keys = Regions.class)
        Uni<String> forecast(String region) {
            return Uni.createFrom().item(() -> fills.of("forecast " + region, region));
        }

        @Cached(name = "ticking")
        @Freshness(freshFor = "1ms")
        @Refresh(every = "1s")
        long ticking() {
            return TICKS.incrementAndGet();
        }

        @Evicts({"any", "farewell"})
        @Transactional
        void change(Runnable work) {
            work.run();
        }

        @Evicts("any")
        Uni<Void> changeLater(Uni<Void> work) {
            return work;
        }

        @CacheResult(cacheName = "quarkus")
        int theirs(String word) {
            return CALLS.incrementAndGet();
        }

        void countTransactions(@Observes @Initialized(TransactionScoped.class) Object event) {
            if (!Thread.currentThread().getName().startsWith("samovar")) {
                TRANSACTIONS.incrementAndGet();
            }
        }
    }

    private static final AtomicLong TICKS = new AtomicLong();
    private static final AtomicLong TRANSACTIONS = new AtomicLong();

    @Dependent
    static class Basket {
        String owner = "";

        @KeyState
        String owner() {
            return owner;
        }

        @Cached(name = "total")
        String total(int discount) {
            return owner + CALLS.incrementAndGet() + " on "
                    + Thread.currentThread().getName();
        }

        @Cached(name = "totalLater")
        Uni<String> totalLater(int discount) {
            return Uni.createFrom()
                    .item(() -> owner + CALLS.incrementAndGet() + " on "
                            + Thread.currentThread().getName());
        }
    }

    @RequestScoped
    static class Stateless {
        @Inject
        Fills fills;

        @Cached(stateless = true)
        String where() {
            return fills.of("where", self() + CALLS.incrementAndGet());
        }

        @Cached(stateless = true)
        Uni<String> whereLater() {
            return Uni.createFrom().item(() -> fills.of("where", self() + CALLS.incrementAndGet()));
        }

        String self() {
            return toString();
        }
    }

    @Inject
    Service service;

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    Hook hook;

    @Inject
    FakeTimers clock;

    @Inject
    French french;

    @Inject
    English english;

    @Inject
    Instance<Basket> baskets;

    @Inject
    Stateless stateless;

    @Inject
    CurrentIdentityAssociation association;

    private static List<String> filledOnStart;

    @BeforeEach
    void clear() {
        List<String> earlier = fills.settled();
        filledOnStart = filledOnStart == null ? earlier : filledOnStart;
        samovar.evictAll();
    }

    private <T> T as(String user, Supplier<T> work) {
        ManagedContext request = Arc.container().requestContext();
        request.activate();
        try {
            association.setIdentity(QuarkusSecurityIdentity.builder()
                    .setPrincipal(new QuarkusPrincipal(user))
                    .addRole(user)
                    .build());
            return work.get();
        } finally {
            request.terminate();
        }
    }

    @Test
    void argumentsAreKeysByValueAndNullIsCached() {
        int first = service.any(Map.of("a", List.of(LocalDate.EPOCH)), new int[] {1});
        assertThat(service.any(new TreeMap<>(Map.of("a", new ArrayList<>(List.of(LocalDate.EPOCH)))), new int[] {1}))
                .isEqualTo(first);
        assertThat(List.of(
                        first,
                        service.any(null, new int[] {1}),
                        service.any(null, null),
                        service.any(1, null),
                        service.any(1L, null)))
                .doesNotHaveDuplicates();
        assertThat(Arrays.asList(service.nothing(), service.nothing())).containsOnlyNulls();
        assertThat(fills.settled()).containsExactly("null");
    }

    @Test
    void aValueIsNotStoredUnderAKeyWhoseArgumentChangedMeanwhile() {
        List<String> words = new ArrayList<>(List.of("a"));
        fills.next("size", () -> words.add("b"));
        assertThat(service.size(words)).isEqualTo(2);
        assertThat(service.size(List.of("a"))).isOne();
    }

    @Test
    void theUsersOwnKeys() {
        assertThat(service.ignoring("a", () -> {}))
                .isEqualTo(service.ignoring("a", null))
                .isNotEqualTo(service.ignoring("b", null));
        assertThat(service.generated(new StringBuilder("TEA")))
                .isEqualTo(service.generated(new StringBuilder("tea")))
                .isNotEqualTo(service.generated(new StringBuilder()));
        assertThat(service.constant("a")).isEqualTo(service.constant("b"));
    }

    @Test
    void anInheritedOrDefaultMethodIsCachedApartForEachBean() {
        assertThat(List.of(french.greeting(), english.greeting())).containsExactly("bonjour", "hello");
        String farewell = french.farewell();
        assertThat(english.farewell()).startsWith("hello");
        assertThat(french.farewell()).isEqualTo(farewell);
        assertThat(samovar.warmer(French.class.getName() + "#greeting").state(List.of()))
                .isEqualTo(State.FRESH);
        service.change(() -> {});
        assertThat(french.farewell()).isNotEqualTo(farewell);
    }

    private static Account addAccount(long id) {
        Account account = new Account();
        account.id = id;
        account.name = "first";
        tx(() -> em().persist(account));
        return account;
    }

    @Test
    void anEntityStandsForItsTypeIdAndVersionAndLoadsNothingLazy() {
        Account detached = addAccount(1);
        String ofDetached = service.owner(new Query(Set.of(), detached));
        Apps.idle();
        String first = service.owner(new Query(Set.of(), detached));
        assertThat(first)
                .as("a worker fills the key, from the row itself")
                .startsWith("first")
                .isNotEqualTo(ofDetached);
        tx(() -> {
            Account proxy = em().getReference(Account.class, 1L);
            assertThat(service.owner(new Query(Set.of(), proxy))).isEqualTo(first);
            assertThat(Hibernate.isInitialized(proxy)).isFalse();
        });
        tx(() -> {
            Account managed = em().find(Account.class, 1L);
            managed.name = "second";
            assertThat(service.owner(new Query(Set.of(), managed))).startsWith("second");
        });
        assertThat(inTx(() -> service.owner(new Query(Set.of(), em().find(Account.class, 1L)))))
                .startsWith("second");
        assertThat(service.owner(new Query(Set.of(), new Account())))
                .isNotEqualTo(service.owner(new Query(Set.of(), new Account())));
    }

    @Test
    void aChangeOfANamedEntityMarksTheMethodStale() {
        long before = service.accounts();
        addAccount(2);
        assertThat(samovar.warmer("accounts").state(List.of())).isEqualTo(State.STALE);
        assertThat(service.accounts()).isEqualTo(before + 1);
    }

    @Test
    void clearingOneCallOneObjectOrTheWholeMethodLeavesTheRest() {
        Basket ann = baskets.get();
        Basket bob = baskets.get();
        ann.owner = "ann";
        bob.owner = "bob";
        Warmer<Integer, String> totals = samovar.warmer("total");
        Supplier<List<State>> states = () -> Stream.of(ann, bob)
                .flatMap(basket -> Stream.of(1, 2).map(totals.of(basket)::state))
                .toList();
        Stream.of(ann, bob).forEach(basket -> Stream.of(1, 2).forEach(basket::total));
        assertThat(ann.total(1))
                .startsWith("ann")
                .endsWith(Thread.currentThread().getName());

        totals.of(ann).evict(1);
        assertThat(states.get()).containsExactly(State.COLD, State.FRESH, State.FRESH, State.FRESH);
        totals.of(bob).evictAll();
        assertThat(states.get()).containsExactly(State.COLD, State.FRESH, State.COLD, State.COLD);
        totals.evictAll();
        assertThat(states.get()).containsOnly(State.COLD);
    }

    @Test
    void evictsClearsAfterTheCommitAndOnlyOnSuccess() {
        Warmer<List<Object>, Integer> any = samovar.warmer("any");
        List<Object> key = Arrays.asList("a", null);
        int cached = any.drink(key);
        assertThatThrownBy(() -> service.change(() -> {
                    throw new IllegalStateException();
                }))
                .isInstanceOf(IllegalStateException.class);
        Transactions.rolledBack(() -> service.change(() -> {}));
        tx(() -> {
            service.change(() -> {});
            assertThat(any.state(key)).isEqualTo(State.FRESH);
            assertThat(any.drink(key))
                    .as("its own transaction reads past the cache")
                    .isNotEqualTo(cached);
        });
        assertThat(any.state(key)).isEqualTo(State.COLD);

        any.drink(key);
        Uni<Void> later = service.changeLater(Uni.createFrom().voidItem());
        assertThat(any.state(key)).isEqualTo(State.FRESH);
        later.await().indefinitely();
        assertThat(any.state(key)).isEqualTo(State.COLD);
    }

    @ParameterizedTest
    @ValueSource(strings = {"evict", "refill", "evictAll"})
    void aHandleThatClearsInsideATransactionClearsAgainAfterTheCommit(String how) {
        long id = 10L + how.length();
        addAccount(id);
        Warmer<Long, String> names = samovar.warmer("accountName");
        tx(() -> {
            em().find(Account.class, id).name = "second";
            switch (how) {
                case "evict" -> names.evict(id);
                case "refill" -> names.refill(id);
                default -> names.evictAll();
            }
            assertThat(Waiting.result(Waiting.inThread(() -> names.drink(id)))).isEqualTo("first");
            assertThat(names.drink(id)).isEqualTo("second");
        });
        assertThat(names.drink(id)).isEqualTo("second");
    }

    @Test
    void aHitPassesTheSecurityCheckAndOpensNoTransaction() {
        int cached = as("admin", service::secret);
        long transactions = TRANSACTIONS.get();
        assertThat(as("admin", service::secret)).isEqualTo(cached);
        assertThat(TRANSACTIONS).hasValue(transactions);
        assertThatThrownBy(() -> as("guest", service::secret)).isInstanceOf(ForbiddenException.class);
        assertThatThrownBy(() -> samovar.drink("secret", List.of())).hasMessageContaining("secured");
    }

    @Test
    void aMethodKnowsItsCallerWithOrWithoutPerCaller() {
        assertThat(as("ann", service::anonymous)).isFalse();
        assertThat(service.anonymous()).isTrue();
        for (Supplier<String> mine : List.<Supplier<String>>of(
                service::mine, () -> service.mineLater().await().indefinitely())) {
            String anns = as("ann", mine);
            assertThat(anns).startsWith("ann").isEqualTo(as("ann", mine));
            assertThat(as("bob", mine)).startsWith("bob");
        }
    }

    private static <T> T now(Uni<T> uni) {
        return uni.await().atMost(Waiting.LIMIT);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStatelessShortLivedBeanRefreshesOnANewInstanceAfterItsCallerHasGone(boolean async) {
        Supplier<String> where = () -> async ? now(stateless.whereLater()) : stateless.where();
        String first = as("ann", () -> {
            assertThat(where.get())
                    .as("a cold call runs on its caller's own bean")
                    .startsWith(stateless.self());
            return where.get();
        });
        clock.advance(Duration.ofMinutes(6));
        Fills.Gate slow = fills.hold("where");
        CompletableFuture<String> stale = Waiting.inThread(() -> as("bob", where));
        slow.awaitReached();
        clock.expire(Duration.ofSeconds(20));
        assertThat(Waiting.result(stale)).isEqualTo(first);
        slow.open();
        Apps.idle();
        assertThat(as("bob", where)).isNotEqualTo(first);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aShortLivedBeanWithStateRefreshesInItsCaller(boolean async) {
        Basket basket = baskets.get();
        Supplier<String> total = () -> async ? now(basket.totalLater(1)) : basket.total(1);
        String first = total.get();
        assertThat(total.get()).isEqualTo(first);
        clock.advance(Duration.ofMinutes(6));
        assertThat(total.get()).isNotEqualTo(first).doesNotContain("on samovar");
        basket.owner = "ann";
        assertThat(total.get()).startsWith("ann");
    }

    @Test
    void anAsynchronousMethodHasKeysSecurityClearingAndTheHookToo() {
        int first = as("admin", () -> now(service.later(Set.of("a"), "ignored")));
        assertThat(as("admin", () -> now(service.later(new TreeSet<>(Set.of("a")), "other"))))
                .isEqualTo(first);
        assertThat(as("admin", () -> now(service.later(Set.of("b"), "ignored"))))
                .isNotEqualTo(first);
        assertThatThrownBy(() -> as("guest", () -> now(service.later(Set.of("a"), ""))))
                .isInstanceOf(ForbiddenException.class);
        assertThat(hook.heard).contains("later[[a], ignored]");
        samovar.warmer("later").evict(List.of(Set.of("a"), ""));
        assertThat(as("admin", () -> now(service.later(Set.of("a"), "")))).isNotEqualTo(first);
    }

    @Test
    void theHookWrapsEveryFillAndMayRetry() {
        fills.fail("size", new ConnectException());
        assertThat(service.size(List.of("a"))).isOne();
        assertThat(hook.heard).contains("size[[a]]");
        assertThat(fills.settled()).hasSize(2);
    }

    @Test
    void aRefreshRunsOnStartFillsOnlyColdAndStaleKeysAndNeverOverlaps() {
        assertThat(filledOnStart).containsExactlyInAnyOrder("forecast north", "forecast south");
        assertThat(Arc.container().instance(Scheduler.class).get().getScheduledJob(RefreshScheduler.job("forecast")))
                .isNotNull();
        WarmerImpl<?, ?> forecast = (WarmerImpl<?, ?>) samovar.warmer("forecast");
        Supplier<CompletableFuture<Boolean>> run = () -> Arc.container()
                .instance(Engine.class)
                .get()
                .refreshes()
                .run(
                        Arc.container()
                                .instance(Engine.class)
                                .get()
                                .registry()
                                .named("forecast")
                                .spec(),
                        0,
                        Duration.ZERO,
                        () -> forecast.warm(null, Logger.Level.DEBUG));
        now(service.forecast("north"));
        Fills.Gate south = fills.hold("forecast south");
        CompletableFuture<Boolean> first = run.get();
        south.awaitReached();
        assertThat(run.get()).isDone();
        south.open();
        Waiting.result(first);
        assertThat(fills.settled()).containsExactly("forecast north", "forecast south");
    }

    @Test
    void theSchedulerFiresARefresh() {
        long before = TICKS.get();
        until(() -> {
            clock.advance(Duration.ofMillis(1));
            return TICKS.get() > before;
        });
    }

    @Test
    void theBuilderCachesAPlainFunction() {
        Warmer<String, Integer> lengths = samovar.fill(
                Definition.of("length", String.class, Integer.class).fill(word -> fills.of("length", word.length())));
        assertThat(List.of(
                        lengths.drink("tea"),
                        lengths.drinkAsync("tea").await().indefinitely(),
                        lengths.drink("x".repeat(500))))
                .containsExactly(3, 3, 500);
        assertThat(fills.settled()).hasSize(2);
    }

    @Test
    void cachingCanBeSwitchedOffByName() {
        assertThat(service.off()).isNotEqualTo(service.off());
    }

    @Test
    void quarkusCacheWorksBesideIt() {
        assertThat(service.theirs("a")).isEqualTo(service.theirs("a"));
    }
}
