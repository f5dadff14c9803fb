package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyState;
import dev.samovar.Samovar;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.quarkus.narayana.jta.runtime.TransactionConfiguration;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.context.control.ActivateRequestContext;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import jakarta.persistence.LockModeType;
import jakarta.persistence.NoResultException;
import jakarta.transaction.Transactional;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A cached method has the transactions that it has uncached. */
class OwnTransactionsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class)
            .overrideConfigKey("quarkus.datasource.other.db-kind", "h2")
            .overrideConfigKey("quarkus.datasource.other.jdbc.url", "jdbc:h2:mem:other")
            .overrideConfigKey("quarkus.samovar.warmer.off.enabled", "false");

    @Singleton
    public static class Notes {
        @Transactional
        public void save(long id) {
            Shop.add(new Shop.Note(), id, "saved");
        }

        @Transactional(Transactional.TxType.MANDATORY)
        public void saveInCallers(long id) {
            Shop.add(new Shop.Note(), id, "saved");
        }

        @Transactional
        public Object missing() {
            return Shop.em().createQuery("from Note where id = -1").getSingleResult();
        }
    }

    @ApplicationScoped
    public static class Methods {
        @Inject
        Notes notes;

        @Inject
        Fills fills;

        @Inject
        EntityManager em;

        @Inject
        javax.sql.DataSource main;

        @Inject
        @io.quarkus.agroal.DataSource("other")
        javax.sql.DataSource other;

        @Inject
        io.vertx.core.Vertx vertx;

        private String orNone() {
            try {
                return notes.missing().toString();
            } catch (NoResultException e) {
                return "none";
            }
        }

        @Cached
        public String savesAndCatches(long id) {
            notes.save(id);
            return orNone();
        }

        private boolean both() throws SQLException {
            try (Connection one = main.getConnection();
                    Connection two = other.getConnection()) {
                return one.isValid(1) && two.isValid(1);
            }
        }

        @Cached
        public boolean twoSources() throws SQLException {
            return both();
        }

        @Cached(name = "off")
        public boolean twoSourcesUncached() throws SQLException {
            return both();
        }

        @KeepWarm
        public boolean twoSourcesWarm() throws SQLException {
            return both();
        }

        @KeepWarm(entity = Shop.Product.class, onlyCached = true)
        public String twoSourcesRooted(long id) throws SQLException {
            return Shop.product(id).name + both();
        }

        @KeepWarm(entity = Shop.Product.class, onlyCached = true)
        @Transactional
        @TransactionConfiguration(timeout = 120)
        public String patient(long id) {
            return Shop.product(id).name + true;
        }

        @KeepWarm(entity = Shop.Product.class, onlyCached = true)
        public String beginning(long id) {
            QuarkusTransaction.begin();
            try {
                return Shop.product(id).name + true;
            } finally {
                QuarkusTransaction.commit();
            }
        }

        @KeepWarm(entity = Shop.Product.class, onlyCached = true)
        public String committing(long id) throws SQLException {
            try (Connection connection = main.getConnection()) {
                connection.setAutoCommit(false);
                connection.commit();
            }
            return Shop.product(id).name + true;
        }

        @KeepWarm
        @Transactional(Transactional.TxType.NOT_SUPPORTED)
        public String outside(int call) {
            return Shop.product(3).name;
        }

        @KeepWarm
        public String name(long id) {
            return Shop.product(id).name;
        }

        @Cached
        public String label(Shop.Product product) {
            return product.name;
        }

        @Cached
        public Uni<Long> onEventLoop(int call) {
            long count = Shop.Product.count();
            return Uni.createFrom()
                    .<Long>emitter(emitter -> vertx.runOnContext(ignored -> emitter.complete(count)))
                    .map(found -> found + call);
        }

        private void write(String how) {
            Shop.Product product = Shop.product(4);
            switch (how) {
                case "edit" -> product.name = "saved";
                case "persist" -> {
                    product.name = "saved";
                    Shop.add(new Shop.Note(), 7, "n");
                }
                case "replace" -> {
                    em.remove(product);
                    em.flush();
                    Shop.add(new Shop.Product(), 4, "saved");
                }
                case "statement" ->
                    em.createQuery("update Product set name = 'saved' where id = 4")
                            .executeUpdate();
                case "lock" ->
                    em.createQuery("from Product where id = 4", Shop.Product.class)
                            .setLockMode(LockModeType.PESSIMISTIC_WRITE)
                            .getSingleResult()
                            .name = "saved";
                case "mandatory" -> {
                    notes.saveInCallers(7);
                    product.name = "saved";
                }
                default -> throw new IllegalArgumentException(how);
            }
        }

        @Cached
        public String writesWithNoTransaction(String how) {
            write(how);
            return how;
        }

        @Cached
        @Transactional
        public String writes(String how) {
            write(how);
            return fills.of(how, how);
        }

        @Cached
        @Transactional
        public String throwsAfterWriting() {
            write("persist");
            throw new IllegalStateException("on purpose");
        }

        @KeepWarm(name = "discards", entity = Shop.Product.class, onlyCached = true)
        public String discards(long id) {
            Shop.product(id).name = "discarded";
            return "discarded";
        }
    }

    @RequestScoped
    public static class InCaller {
        @KeyState
        String state() {
            return "";
        }

        @Cached
        @Transactional
        public String edits(long id) {
            Shop.product(id).name = "saved";
            return "saved";
        }
    }

    @ApplicationScoped
    public static class Eager {
        private String first;

        @PostConstruct
        void load() {
            first = name(1) + count();
        }

        @KeepWarm(name = "eager", entity = Shop.Product.class, onlyCached = true)
        public String name(long id) {
            return Shop.product(id).name;
        }

        @KeepWarm
        public long count() {
            return Shop.Product.count();
        }

        public String first() {
            return first;
        }
    }

    @Inject
    Samovar samovar;

    @Inject
    Methods methods;

    @Inject
    InCaller inCaller;

    @Inject
    Eager eager;

    @Inject
    Fills fills;

    @BeforeEach
    void stock() {
        samovar.evictAll();
        Shop.stock();
        fills.settled();
    }

    private static String product(long id) {
        return inTx(() -> Shop.product(id).name);
    }

    private static long notes() {
        return inTx(() -> Shop.Note.count());
    }

    @Test
    void aWriteInItsOwnTransactionOutlivesALaterRollback() {
        assertThat(methods.savesAndCatches(1)).isEqualTo("none");
        assertThat(notes()).isOne();
    }

    @Test
    void aRollbackIsNeverReportedAsSuccess() {

        assertThatThrownBy(methods::throwsAfterWriting).hasMessage("on purpose");
        assertThat(notes()).isZero();
        assertThat(product(4)).isEqualTo("p4");
    }

    @Test
    void twoDataSourcesNeedNoXa() throws SQLException {
        assertThat(List.of(methods.twoSources(), methods.twoSourcesUncached(), methods.twoSourcesWarm()))
                .containsOnly(true);
    }

    @Test
    void aWarmerWithAnEntityIsGivenNoTransactionThatBreaksIt() throws SQLException {
        for (String name : List.of("p1", "renamed")) {
            Shop.rename(1, name);
            assertThat(List.of(
                            methods.twoSourcesRooted(1),
                            methods.patient(1),
                            methods.beginning(1),
                            methods.committing(1)))
                    .containsOnly(name + true);
            Apps.idle();
        }
    }

    @Test
    @ActivateRequestContext
    void whatTheRequestsSessionHoldsCountsInsideATransactionToo() {
        for (int call = 0; call < 2; call++) {
            int key = call;
            assertThat(inTx(() -> methods.outside(key))).isEqualTo("p3");
            Apps.idle();
        }
        Shop.rename(3, "renamed");
        assertThat(Waiting.result(Waiting.inThread(() -> methods.outside(1)))).isEqualTo("renamed");
    }

    @Test
    void aMergeIsAnEdit() {
        Shop.Product detached = inTx(() -> Shop.product(2));
        detached.name = "merged";
        methods.name(2);
        Apps.idle();
        tx(() -> {
            Shop.product(2);
            assertThat(methods.name(2)).isEqualTo("p2");
            Shop.em().merge(detached);
            assertThat(methods.name(2)).isEqualTo("merged");
        });
    }

    @Test
    void aDetachedArgumentThatDiffersFromItsRowIsNotAnsweredFromThatRow() {
        Shop.Product edited = inTx(() -> Shop.product(2));
        assertThat(methods.label(edited)).isEqualTo("p2");
        Apps.idle();
        edited.name = "edited";
        Shop.Product posted = new ObjectMapper().convertValue(Map.of("id", 2, "name", "posted"), Shop.Product.class);

        assertThat(List.of(methods.label(edited), methods.label(posted))).containsExactly("edited", "posted");
    }

    @Test
    void aUniMayCompleteOnAnEventLoop() {
        IntStream.range(0, 300)
                .forEach(call -> assertThat(methods.onEventLoop(call).await().indefinitely())
                        .isEqualTo(4 + call));
    }

    @ParameterizedTest
    @ValueSource(strings = {"edit", "persist", "replace", "statement", "lock", "mandatory"})
    void aWriteNeedsItsOwnTransactionAndIsStoredAllTheSame(String how) {
        if (!how.equals("edit")) {
            assertThatThrownBy(() -> methods.writesWithNoTransaction(how))
                    .hasStackTraceContaining("TransactionRequiredException");
        }
        assertThat(product(4)).isEqualTo("p4");
        methods.writes(how);
        methods.writes(how);
        assertThat(product(4)).isEqualTo("saved");
        assertThat(fills.settled()).hasSize(how.equals("lock") ? 2 : 1);
    }

    @Test
    @ActivateRequestContext
    void aMethodThatRunsInItsCallerCommitsItsOwnEditsAlone() {
        Shop.Product callers = Shop.product(1);
        callers.name = "unsaved";
        inCaller.edits(4);
        assertThat(Shop.product(1)).isSameAs(callers);
        assertThat(Waiting.result(Waiting.inThread(() -> product(1) + " " + product(4))))
                .isEqualTo("p1 saved");
    }

    @Test
    void aWarmerWithAnEntityWarnsThatItsWriteIsDiscarded() {
        try (Logs logs = new Logs()) {
            methods.discards(1);
            assertThat(product(1)).isEqualTo("p1");
            assertThat(logs.warnings()).singleElement().asString().contains("discards", "rolled back");
        }
    }

    @Test
    void aBeanMayCallItsOwnWarmMethodsWhileItIsCreated() {
        assertThat(eager.first()).isEqualTo("p14");
    }
}
