package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Warmer;
import dev.samovar.runtime.capture.jdbc.OwnConnections;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.store.instances.InstanceWatch;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.MySql;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Logs;
import dev.samovar.testing.ObservedDatabase;
import dev.samovar.testing.Waiting;
import io.agroal.api.AgroalDataSource;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.eclipse.microprofile.config.ConfigProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("mysql")
class WritingOnMySqlTest extends WaysOfWriting {
    @RegisterExtension
    static final QuarkusUnitTest APP = MySql.on(Zoo.app(false, WaysOfWriting.class, JdbcWrites.class));

    @Override
    String call() {
        tx(() -> Zoo.unseen(
                "drop procedure if exists rename_kids",
                "create procedure rename_kids() update Kid set name = concat(name, 1)"));
        return "call rename_kids()";
    }

    @Test
    void aUserWhoMayNotSeeTheTriggersIsTakenToFireOne() throws SQLException {
        String insert = "insert into review (id) values (1)";
        try (Connection root = MySql.connect()) {
            ObservedDatabase all = new ObservedDatabase(
                    root,
                    "create table review (id int primary key)",
                    "create user if not exists clerk@localhost, clerk@'127.0.0.1'",
                    "grant select, insert on " + root.getCatalog() + ".* to clerk@localhost, clerk@'127.0.0.1'");
            String url = root.getMetaData().getURL().replaceFirst("\\?.*", "");
            try (ObservedDatabase few = new ObservedDatabase(DriverManager.getConnection(url, "clerk", ""))) {
                assertThat(all.changesOf(insert)).map(RowChange::table).containsOnly("review");
                assertThat(few.changesOf(insert)).map(RowChange::table).contains(RowChange.ALL_TABLES);
            }
        }
    }

    @Test
    void twoMinusSignsAreNoComment() {
        mirror.expect(() -> Zoo.sql("update Kid set name = 'x' where id = 1--1"), "kids", ALL);
    }

    @Test
    void aTransactionThatWritesFirstKeepsItsLaterSnapshot() {
        tx(() -> {
            Zoo.sql("update Kid set hub_id = 4 where id = 1");
            tx(() -> Zoo.get(Zoo.Memo.class, 1).name = "committed since");
            assertThat(Zoo.get(Zoo.Memo.class, 1).name).isEqualTo("committed since");
        });
        mirror.expectRefills("kids", 1, 4);
    }

    @Test
    void aSlugThatDiffersByCaseFollowsItsRow() {
        assertThat(samovar.<String>drink("slug", "S1")).contains("s1");
        tx(() -> Zoo.hub(1).name = "renamed");
        assertThat(samovar.<String>drink("slug", "S1")).contains("renamed");
    }

    @Test
    void aChangedSlugIsBuiltAheadOfARead() {
        tx(() -> Zoo.hub(1).slug = "Green");
        Apps.idle();
        assertThat(samovar.warmer("slug").state("Green")).isEqualTo(Warmer.State.FRESH);
        assertThat(samovar.warmer("slug").state("s1")).isEqualTo(Warmer.State.COLD);
    }

    private void follows(String query, String write) {
        Warmer<Integer, String> rows = samovar.fill(Definition.of(
                        UUID.randomUUID().toString(), Integer.class, String.class)
                .learn(true)
                .fill(key -> Arrays.deepToString(
                        Zoo.em().createNativeQuery(query).getResultList().toArray())));
        String before = rows.drink(0);
        Apps.idle();
        assertThat(rows.state(0)).isEqualTo(Warmer.State.FRESH);
        tx(() -> Zoo.sql(write));
        assertThat(rows.drink(0)).isNotEqualTo(before);
        rows.evictAll();
    }

    @Test
    void theDialectsOwnClausesAreReadRightlyOrWiden() {
        follows("select sql_no_cache * from Kid", "update Kid set name = 'x' where id = 1");
        if (MySql.isMariaDb()) {
            follows(
                    "select name from Kid where id = 2",
                    "set statement max_statement_time = 60 for update Kid set name = 'y' where id = 2");
            tx(() -> Zoo.jdbc("create or replace table Price (id int primary key, cents int) with system versioning"));
            tx(() -> Zoo.jdbc("insert into Price values (1, 100)"));
            follows(
                    "select cents from Price for system_time all where id = 1",
                    "update Price set cents = 200 where id = 1");
        }
    }

    @Test
    void aWriteThatTheDatabaseCommitsForAnAnalysisOutlivesTheRollback() {
        Transactions.rolledBack(() -> {
            Zoo.jdbc("update Kid set name = 'kept' where id = 1");
            Zoo.jdbc("analyze table Memo");
        });
        assertThat(samovar.<String>drink("kids", 1L)).contains("kept");
    }

    @Test
    void whileASecondInstanceLivesEverythingRunsUncachedAndOneLineSaysHowToMendThat() throws SQLException {
        String application = ConfigProvider.getConfig().getValue("quarkus.application.name", String.class);
        AtomicInteger runs = new AtomicInteger();
        Warmer<Integer, Integer> byTime = samovar.fill(Definition.of("byTime", Integer.class, Integer.class)
                .freshFor("1h")
                .fill(key -> runs.incrementAndGet()));
        assertThat(byTime.drink(0)).isEqualTo(byTime.drink(0));
        try (Logs logs = new Logs();
                InstanceWatch second = new InstanceWatch(
                                new OwnConnections(
                                        Arc.container()
                                                .instance(AgroalDataSource.class)
                                                .get(),
                                        Optional.empty()),
                                List.of(application, ""),
                                null)
                        .start()) {
            assertThat(second.others()).hasSize(1);
            until(() -> samovar.warmer("kids").state(1L) == Warmer.State.COLD);
            tx(() -> Zoo.unseen("update Kid set name = 'by the second' where id in (1, 2)"));
            assertThat(samovar.<String>drink("kids", 1L)).contains("by the second");
            assertThat(byTime.drink(0)).isLessThan(byTime.drink(0));
            assertThat(logs.warnings())
                    .singleElement()
                    .asString()
                    .contains("Another instance", "quarkus.samovar.store");
        }
        until(() -> samovar.warmer("kids").state(2L) != Warmer.State.COLD);
        assertThat(mirror.wrong()).isEmpty();
        assertThat(byTime.drink(0))
                .as("it may have been cleared elsewhere meanwhile")
                .isGreaterThan(1)
                .isEqualTo(byTime.drink(0));
    }

    @Test
    void fourThreadsUpsertDifferentNewRows() {
        Phaser together = new Phaser(4);
        LongStream.range(0, 4)
                .mapToObj(thread -> Waiting.inThread(() -> {
                    for (long round = 0; round < 20; round++) {
                        long id = 100 + round * 4 + thread;
                        together.arriveAndAwaitAdvance();
                        try {
                            tx(() -> {
                                Zoo.Kid kid = Zoo.row(new Zoo.Kid(), id);
                                kid.hub = Zoo.stateless().get(Zoo.Hub.class, 1L);
                                Zoo.stateless().upsert(kid);
                            });
                        } catch (RuntimeException e) {
                            together.forceTermination();
                            throw e;
                        }
                    }
                    return null;
                }))
                .toList()
                .forEach(Waiting::result);
        assertThat(inTx(() -> Zoo.hub(1).kids.size())).isEqualTo(81);
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void anIdOfZeroIsGenerated() {
        tx(() -> Zoo.jdbc("alter table Kid modify id bigint auto_increment"));
        mirror.warm();
        mirror.expect(
                () -> Zoo.jdbc("insert into Kid (id, version, name, noise, hub_id) values (0, 0, '', 0, 4)"),
                "kids",
                4);
    }
}
