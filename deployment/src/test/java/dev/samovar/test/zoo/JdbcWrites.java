package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Mirror;
import dev.samovar.test.support.Transactions;
import io.quarkus.arc.Arc;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What plain JDBC refills, on every database. */
abstract class JdbcWrites {
    static final Object[] ALL = {1, 2, 3, 4};

    @Inject
    Mirror mirror;

    @Inject
    Fills fills;

    interface Work {
        void on(Connection connection) throws SQLException;
    }

    static void connected(Work work) {
        try (Connection connection = Zoo.dataSource().getConnection()) {
            work.on(connection);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    static void batch(Connection connection, String sql, List<List<Object>> rows) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (List<Object> row : rows) {
                for (int i = 0; i < row.size(); i++) {
                    statement.setObject(i + 1, row.get(i));
                }
                statement.addBatch();
            }
            statement.executeBatch();
        }
    }

    private static void move(Connection connection, long kid, long hub) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement("update Kid set hub_id = ? where id = ?")) {
            statement.setLong(1, hub);
            statement.setLong(2, kid);
            statement.execute();
        }
    }

    @Test
    void plainJdbcInATransactionIsAsExactAsNativeSql() {
        mirror.expect(() -> Zoo.jdbc("update Topic set name = 'x' where id = 1"), "kids", 1);
        mirror.expect(() -> connected(connection -> move(connection, 1, 4)), "kids", 1, 4);
        mirror.expect(() -> Zoo.jdbc("update Kid set name = 'x' where name = ''"), "kids", ALL);
        mirror.expect(() -> Zoo.jdbc("update Kid set name = 'y' where name = 'nobody'"), "kids");
        Transactions.rolledBack(() -> connected(connection -> move(connection, 2, 3)));
        mirror.expectRefills("kids");
    }

    @Test
    void plainJdbcInAutoCommitAndInLocalTransactions() {
        connected(connection -> {
            move(connection, 1, 2);
            mirror.expectRefills("kids", 1, 2);
            connection.setAutoCommit(false);
            move(connection, 1, 3);
            connection.rollback();
            try (Statement read = connection.createStatement()) {
                read.execute("select count(*) from Hub");
            }
            move(connection, 1, 4);
            mirror.expectRefills("kids");
            connection.commit();
            mirror.expectRefills("kids", 2, 4);
            move(connection, 1, 1);
            connection.setAutoCommit(true);
            mirror.expectRefills("kids", 1, 4);
            connection.setAutoCommit(false);
            move(connection, 1, 3);
        });
        mirror.expectRefills("kids", 1, 3);
    }

    @Test
    void aConnectionThatIsUsedInsideAnotherTransactionCountsForItsOwn() {
        mirror.expect(
                () -> connected(connection -> Transactions.rolledBack(
                        () -> assertThatCode(() -> move(connection, 1, 4)).doesNotThrowAnyException())),
                "kids",
                1,
                4);
    }

    @Test
    void batchesAndUpdatableResults() {
        mirror.expect(
                () -> connected(connection -> batch(
                        connection,
                        "update Kid set hub_id = ? where id = ?",
                        List.of(List.of(4L, 1L), List.of(4L, 2L)))),
                "kids",
                1,
                2,
                4);
        mirror.expect(
                () -> connected(connection -> {
                    try (Statement statement = connection.createStatement()) {
                        statement.addBatch("update Topic set name = 'x' where id = 3");
                        statement.addBatch("delete from Kid where id = 1");
                        statement.executeBatch();
                    }
                }),
                "kids",
                3,
                4);
        mirror.expect(
                () -> connected(connection -> {
                    try (Statement statement = connection.createStatement(
                                    ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
                            ResultSet row = statement.executeQuery("select id, name from Kid where id = 3")) {
                        row.next();
                        row.updateString(2, "through a result");
                        row.updateRow();
                        assertThat(row.getStatement().getConnection()).isSameAs(connection);
                    }
                }),
                "kids",
                ALL);
    }

    @Test
    void aTransactionReadsItsOwnJdbcWrites() {
        Samovar samovar = Arc.container().instance(Samovar.class).get();
        Transactions.rolledBack(() -> {
            Zoo.jdbc("update Kid set name = 'mine' where id = 1");
            assertThat(samovar.<String>drink("kids", 1L)).contains("mine");
        });
        assertThat(samovar.<String>drink("kids", 1L)).doesNotContain("mine");
    }

    @Test
    void jooqIsSeenExactly() {
        System.setProperty("org.jooq.no-logo", "true");
        System.setProperty("org.jooq.no-tips", "true");
        connected(connection -> DSL.using(connection)
                .update(DSL.table("Kid"))
                .set(DSL.field("hub_id", Long.class), 4L)
                .where(DSL.field("id", Long.class).eq(1L))
                .execute());
        mirror.expectRefills("kids", 1, 4);
    }

    @Test
    void anUnwrappedConnectionIsTheDriversOwnAndMayHaveWrittenAnything() {
        connected(connection -> {
            Connection drivers = connection.unwrap(Connection.class);
            assertThat(drivers.getClass().getName()).matches("(org.h2|org.postgresql|org.mariadb|com.mysql).*");
            move(drivers, 1, 4);
        });
        mirror.expectRefills("kids", ALL);
        connected(connection -> {
            try (PreparedStatement statement = connection.prepareStatement("update Kid set hub_id = 1 where id = 1")) {
                statement.unwrap(PreparedStatement.class).executeUpdate();
            }
        });
        mirror.expectRefills("kids", ALL);
    }

    @Test
    void ddlEvictsWhatDependsOnItsTableAndNothingElse() {
        Samovar samovar = Arc.container().instance(Samovar.class).get();
        for (String ddl : List.of("alter table Memo add column extra int", "alter table Memo drop column extra")) {
            mirror.warm();
            connected(connection -> {
                try (Statement statement = connection.createStatement()) {
                    statement.execute(ddl);
                }
            });
            assertThat(samovar.warmer("owned").state(1L)).isEqualTo(Warmer.State.COLD);
            assertThat(samovar.warmer("kids").state(1L)).isEqualTo(Warmer.State.FRESH);
            assertThat(fills.settled()).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aTruncateInATransactionThatMustRollBackLeavesNothingStale(boolean afterAnUnwatchedWrite) {
        String unwatched = "delete from unread";
        tx(() -> Zoo.jdbc("create table if not exists unread (n int)"));
        mirror.warm();
        mirror.expect(() -> Zoo.hub(1).words.add("tea"), "owned", 1);
        tx(() -> Zoo.jdbc("insert into unread values (1)", unwatched));
        Transactions.rolledBack(() -> connected(connection -> {
            try (Statement statement = connection.createStatement()) {
                statement.execute(afterAnUnwatchedWrite ? unwatched : "select 1");
                QuarkusTransaction.setRollbackOnly();
                statement.execute("truncate table Hub_words");
            }
        }));
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void aTruncateThatIsRolledBackLeavesNothingStale() {
        mirror.expect(() -> Zoo.hub(1).words.add("tea"), "owned", 1);
        Transactions.rolledBack(() -> Zoo.sql("truncate table Hub_words"));
        assertThat(mirror.wrong()).isEmpty();
    }
}
