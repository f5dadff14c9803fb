package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.fill.FillScheduler;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.FutureTask;
import javax.sql.DataSource;
import org.flywaydb.core.Flyway;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.jooq.DSLContext;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Flyway on the application's own data source, and reads through plain JDBC. */
class SchemaChangesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Apps.patient())
            .withAdditionalDependency(jar -> jar.addAsResource(new StringAsset("""
                    create table Pot (id bigint primary key, name varchar);
                    create table Leaf (id bigint primary key, name varchar);
                    insert into Pot values (1, 'pot'), (2, 'other');
                    insert into Leaf values (1, 'leaf'), (9, 'old');
                    delete from Leaf where id = 9;
                    """), "migrations/V1__first.sql")
                    .addAsResource(new StringAsset("""
                    alter table Leaf add pot_id bigint references Pot;
                    update Leaf set pot_id = 1 where id = 1;
                    """), "migrations/V2__link.sql"))
            .overrideConfigKey("quarkus.datasource.jdbc.url", Servers.postgres("migrated"))
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none")
            .overrideConfigKey("quarkus.log.category.\"org.flywaydb\".level", "WARN");

    @Entity(name = "Pot")
    public static class Pot {
        @Id
        public Long id;

        public String name;

        @OneToMany(mappedBy = "pot")
        public List<Leaf> leaves;
    }

    @Entity(name = "Leaf")
    public static class Leaf {
        @Id
        public Long id;

        public String name;

        @ManyToOne(fetch = FetchType.LAZY)
        public Pot pot;
    }

    @Singleton
    static class Pots {
        @Inject
        EntityManager em;

        @Inject
        DataSource dataSource;

        @Inject
        Fills fills;

        @KeepWarm(name = "pot", entity = Pot.class, deps = "leaves", onlyCached = true)
        String pot(long id) {
            Pot pot = fills.of("pot " + id, em.find(Pot.class, id));
            return pot.name + pot.leaves.stream().map(leaf -> leaf.name).toList();
        }

        @KeepWarm(name = "plain")
        String plain(long id) throws SQLException {
            try (Connection connection = dataSource.getConnection()) {
                DSLContext sql = DSL.using(connection);
                Long pot = sql.select(DSL.field("pot_id", Long.class))
                        .from("Leaf")
                        .where("id = ?", id)
                        .fetchSingle()
                        .value1();
                return fills.of(
                        "plain " + id,
                        sql.select(DSL.field("name", String.class))
                                .from("Pot")
                                .where("id = ?", pot)
                                .fetchSingle()
                                .value1());
            }
        }

        @KeepWarm
        int writes() throws SQLException {
            try (Connection connection = dataSource.getConnection();
                    Statement statement = connection.createStatement()) {
                return statement.executeUpdate("update Pot set name = 'x'");
            }
        }
    }

    @Inject
    Pots pots;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    @Inject
    DataSource dataSource;

    @Inject
    Samovar samovar;

    private void cleanAndMigrate() {
        Flyway flyway = Flyway.configure()
                .dataSource(dataSource)
                .locations("migrations")
                .cleanDisabled(false)
                .load();
        flyway.clean();
        assertThat(flyway.migrate().migrationsExecuted).isEqualTo(2);
    }

    @BeforeEach
    void migrate() {
        cleanAndMigrate();
        Apps.idle();
        fills.reset();
    }

    @Test
    void cleanAndMigrateJustAfterACommitLeaveNoOldValue() {
        for (int i = 0; i < 3; i++) {
            assertThat(pots.pot(1)).isEqualTo("pot[leaf]");
            tx(() -> em.find(Leaf.class, 1L).name = "changed");
            cleanAndMigrate();
        }
        assertThat(pots.pot(1)).isEqualTo("pot[leaf]");
    }

    @Test
    void ddlWaitsForARunningRefillAndHoldsBackTheNextUntilItEnds() throws Exception {
        pots.pot(1);
        pots.pot(2);
        Fills.Gate holdsPot = fills.hold("pot 1");
        tx(() -> em.find(Leaf.class, 1L).name = "changed");
        holdsPot.awaitReached();
        FillScheduler scheduler = Arc.container().instance(Engine.class).get().scheduler();
        try (Logs logs = new Logs();
                Connection connection = dataSource.getConnection();
                Statement statement = connection.createStatement()) {
            connection.setAutoCommit(false);
            FutureTask<Boolean> ddl = new FutureTask<>(() -> statement.execute("drop table Leaf; drop table Pot"));
            new Thread(ddl).start();
            Waiting.until(scheduler::isPaused);
            holdsPot.open();
            Waiting.result(ddl);
            fills.take();
            samovar.warmer("pot").refill(2L);
            assertThat(scheduler.depth("default")).isEqualTo(1);
            connection.commit();
            assertThat(fills.settled()).isEmpty();
            assertThat(logs.warnings()).isEmpty();
        }
        assertThat(samovar.warmer("pot").state(1L)).isEqualTo(Warmer.State.COLD);
    }

    @Test
    void whatAFillReadsThroughJdbcIsLearned() throws SQLException {
        assertThat(pots.plain(1)).isEqualTo("pot");
        fills.settled();
        assertThat(pots.plain(1)).isEqualTo("pot");
        fills.settled();
        tx(() -> em.find(Pot.class, 2L).name = "elsewhere");
        assertThat(fills.settled()).doesNotContain("plain 1");
        tx(() -> em.find(Pot.class, 1L).name = "renamed");
        assertThat(fills.settled()).containsOnlyOnce("plain 1");
        assertThat(pots.plain(1)).isEqualTo("renamed");
    }

    @Test
    void aWarmMethodThatWritesThroughJdbcRunsUncached() throws SQLException {
        try (Logs logs = new Logs()) {
            assertThat(List.of(pots.writes(), pots.writes())).containsOnly(2);
            assertThat(logs.warnings())
                    .singleElement()
                    .asString()
                    .contains("#writes", "runs uncached, because it writes", "pot");
        }
        assertThat(pots.pot(1)).isEqualTo("x[leaf]");
    }
}
