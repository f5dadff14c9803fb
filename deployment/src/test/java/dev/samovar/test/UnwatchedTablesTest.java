package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.samovar.KeepWarm;
import dev.samovar.test.shop.Catalog;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.shop.ShopFixture;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionManager;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.CompletableFuture;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tables that no entity maps, and that are written before any value has read them. */
class UnwatchedTablesTest extends ShopFixture {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class, Catalog.class);

    @Singleton
    static class Sums {
        @KeepWarm
        long of(String table) {
            try (Connection connection = connect();
                    Statement query = connection.createStatement();
                    ResultSet row = query.executeQuery("select coalesce(sum(n), 0) from " + table)) {
                row.next();
                return row.getLong(1);
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
        }

        @KeepWarm
        String writing(String sql) {
            jdbc(sql);
            return "written";
        }
    }

    @Inject
    Sums sums;

    @Inject
    TransactionManager transactions;

    private static Connection connect() throws SQLException {
        return Arc.container().instance(DataSource.class).get().getConnection();
    }

    private static void jdbc(String sql) {
        try (Connection connection = connect();
                PreparedStatement statement = connection.prepareStatement(sql)) {
            statement.executeUpdate();
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Returns a statement that has run once, and left the table's sum at 1. */
    private static String knownAsUnwatched(String table) {
        jdbc("create table " + table + " (n int primary key)");
        jdbc("insert into " + table + " values (0)");
        String raise = "update " + table + " set n = n + 1";
        tx(() -> jdbc(raise));
        return raise;
    }

    private long sumOnAnotherThread(String table) {
        return Waiting.result(Waiting.inThread(() -> sums.of(table)));
    }

    @Test
    void aTableThatIsLearnedBetweenTwoRuns() {
        String raise = knownAsUnwatched("early");
        assertThat(sums.of("early")).isEqualTo(1);
        tx(() -> jdbc(raise));
        assertThat(sums.of("early")).isEqualTo(2);
    }

    @Test
    void aTableThatIsLearnedBeforeTheCommitIsMarkedBeforeTheObserversRun() {
        String raise = knownAsUnwatched("late");
        CompletableFuture<Long> observed = new CompletableFuture<>();
        tx(() -> {
            jdbc(raise);
            assertThat(sumOnAnotherThread("late")).isEqualTo(1);
            settle();
            assertThatCode(() -> transactions.getTransaction().registerSynchronization(new Synchronization() {
                        @Override
                        public void beforeCompletion() {}

                        @Override
                        public void afterCompletion(int status) {
                            observed.complete(sumOnAnotherThread("late"));
                        }
                    }))
                    .doesNotThrowAnyException();
        });
        assertThat(observed).isCompletedWithValue(2L);
    }

    @Test
    void aTransactionReadsItsOwnRunAndLeavesNothingOfItInTheCache() {
        String raise = knownAsUnwatched("own");
        Transactions.rolledBack(() -> {
            jdbc(raise);
            assertThat(sums.of("own")).isEqualTo(2);
        });
        assertThat(sums.of("own")).isEqualTo(1);
    }

    @Test
    void aCascadeThatIsAddedLater() {
        jdbc("create table child (n int)");
        jdbc("insert into child values (1)");
        assertThat(sums.of("child")).isEqualTo(1);
        settle();
        String raise = knownAsUnwatched("parent");
        jdbc("alter table child add foreign key (n) references parent on update cascade");
        for (long sum = 1; sum <= 3; sum++) {
            assertThat(sums.of("child")).isEqualTo(sum);
            tx(() -> jdbc(raise));
        }
    }

    @Test
    void anEntitysWriteBesideItMarksExactlyAndOnce() {
        String raise = knownAsUnwatched("beside");
        fills.settled();
        tx(() -> {
            jdbc(raise);
            Shop.product(1).name = "x";
            em.flush();
        });
        refilled(1);
    }

    @Test
    void aWarmMethodThatRunsItDoesSoOnEachCall() {
        String raise = knownAsUnwatched("raised");
        sums.writing(raise);
        sums.writing(raise);
        assertThat(sums.of("raised")).isEqualTo(3);
    }
}
