package dev.samovar.test.zoo;

import static dev.samovar.test.support.Feeds.feed;
import static dev.samovar.test.support.Feeds.outside;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Feeds;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Mirror;
import dev.samovar.test.support.Relay;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the change feed refills, and what happens when it fails. */
class FeedTest {
    private static final Object[] ALL = JdbcWrites.ALL;

    @RegisterExtension
    static final QuarkusUnitTest APP = Feeds.on("feed", Zoo.app(false, Feeds.class, Relay.class, JdbcWrites.class))
            .overrideConfigKey("quarkus.samovar.feed.url", feedUrl())
            .overrideConfigKey("quarkus.samovar.feed.username", "feeder")
            .overrideConfigKey("quarkus.samovar.feed.password", "secret-1")
            .overrideConfigKey("quarkus.samovar.feed.timeout", "3s")
            .overrideConfigKey("quarkus.samovar.max-changes", "1000")
            .overrideConfigKey("quarkus.datasource.jdbc.additional-jdbc-properties.prepareThreshold", "0");

    @Inject
    Mirror mirror;

    @Inject
    Fills fills;

    @Inject
    Samovar samovar;

    private Logs logs;

    /** The role may read no table. The application loads this class again. */
    private static String feedUrl() {
        if (System.getProperty("samovar.test.feeder") == null) {
            Servers.execute(Servers.postgres(), "create role feeder login replication password 'secret-1'");
            System.setProperty("samovar.test.feeder", Relay.to(Servers.postgres("feed")));
        }
        return System.getProperty("samovar.test.feeder");
    }

    @BeforeEach
    void restock() {
        Feeds.followAdvice();
        Zoo.stock();
        mirror.warm();
        // What the feed asks for depends on what the fills have read.
        Feeds.followAdvice();
        mirror.warm();
        logs = new Logs();
    }

    @AfterEach
    void stopListening() {
        logs.close();
    }

    private void expect(String sql, String warmer, Object... keys) {
        outside(sql);
        mirror.expectRefills(warmer, keys);
    }

    private static void cutFeed() {
        outside(
                "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'samovar_feed' and datname = 'feed'");
    }

    private void awaitProblem(String text) {
        until(() -> feed().trust().problem().contains(text));
        assertThat(feed().trust().state()).isEqualTo(FeedTrust.State.DOWN);
        outside("update Kid set name = name || 'x' where id = 1");
        assertThat(mirror.wrong()).isEmpty();
        assertThat(samovar.warmer("kids").state(1L)).isEqualTo(Warmer.State.COLD);
    }

    private void awaitRecovery() {
        until(() -> feed().trust().state() == FeedTrust.State.LIVE);
        assertThat(mirror.wrong()).isEmpty();
        assertThat(samovar.warmer("kids").state(1L)).isEqualTo(Warmer.State.FRESH);
    }

    @Test
    void anotherProgramsWritesRefillExactlyTheirRoots() {
        expect("update Topic set name = 'x' where id = 1", "kids", 1);
        expect("update Kid set hub_id = 4 where hub_id = 1", "kids", 1, 4);
        expect("update Kid set noise = noise + 1", "kids");
        expect("delete from Kid where hub_id = 2", "kids", 2);
        expect("insert into Kid (id, version, name, noise, hub_id) values (5, 0, '', 0, 2)", "kids", 2);
        expect("update Kid set id = 2 where id = 5", "kids", 2);
        expect("update Hub_Label set Hubs_id = 4 where Hubs_id = 1", "labels", 1, 4);
        expect("insert into Hub_words (Hub_id, words) values (3, 'tea')", "owned", 3);
        expect("update Hub set slug = 's5' where id = 1", "slug", "s5");
        expect("delete from Hub_Topic where topics_id = 3; delete from Topic where id = 3", "kids", 3);
        expect("truncate Hub_words", "owned", ALL);
    }

    @Test
    void anOwnCommitCostsOneFillAndItsTriggersRowsAreMarkedToo() {
        mirror.expect(() -> Zoo.get(Zoo.Kid.class, 1).name = "once", "kids", 1);
        mirror.expect(() -> Zoo.sql("update Kid set name = 'once' where id = 2"), "kids", 2);
        outside("""
                create function also() returns trigger language plpgsql as 'begin update Kid set hub_id = 4 where id = new.id; return new; end';
                create trigger also after update on Memo for each row execute function also()""");
        try {
            mirror.expect(() -> Zoo.get(Zoo.Memo.class, 3).name = "x", "kids", 3, 4);
            tx(() -> {
                Zoo.get(Zoo.Kid.class, 1).name = "twice";
                Zoo.em().flush();
                Zoo.get(Zoo.Memo.class, 1).name = "x";
            });
            assertThat(mirror.wrong()).isEmpty();
        } finally {
            outside("drop function also cascade");
        }
    }

    @Test
    void aTriggerThatRewritesItsOwnRowIsFollowed() {
        outside("""
                create function divert() returns trigger language plpgsql as 'begin new.hub_id = 4; return new; end';
                create trigger divert before update on Kid for each row execute function divert()""");
        try {
            Feeds.awaitCheck();
            mirror.warm();
            tx(() -> Zoo.get(Zoo.Kid.class, 1).name = "diverted");
            assertThat(mirror.wrong()).isEmpty();
        } finally {
            outside("drop function divert cascade");
        }
    }

    @Test
    void withoutOldRowsItMarksForEveryColumnAndAsksForThem() {
        outside("alter table Kid replica identity default; alter table Memo replica identity default");
        Feeds.awaitCheck();
        assertThat(Feeds.ddl()).containsExactly("ALTER TABLE public.kid REPLICA IDENTITY FULL;");
        mirror.warm();
        expect("update Kid set hub_id = 4 where id = 1", "kids", 1, 4);
        expect("update Kid set noise = 1 where id = 2", "kids", 2);
    }

    @Test
    void aLargeValueThatAnUpdateLeavesAloneIsNoChange() {
        outside("alter table Kid alter name type text");
        Feeds.awaitCheck();
        outside(
                "update Kid set name = (select string_agg(md5(n::text), '') from generate_series(1, 1000) n) where id = 1");
        mirror.warm();
        expect("update Kid set noise = 7 where id = 1", "kids");
        expect("update Kid set hub_id = 2 where id = 1", "kids", 1, 2);
    }

    @Test
    void aCommitIsMarkedOnlyOnceItIsVisible() throws Exception {
        Feeds.awaitCheck();
        try (Connection admin = Servers.connect(Feeds.url());
                Statement settings = admin.createStatement()) {
            settings.execute("alter system set synchronous_standby_names = 'absent'");
            settings.execute("select pg_reload_conf()");
            CompletableFuture<Object> writer;
            try {
                // The commit is in the log, but stays invisible while it waits for the standby.
                until(() -> holds("select 1 where current_setting('synchronous_standby_names') = 'absent'"));
                writer = Waiting.inThread(() -> {
                    until(() -> {
                        outside("set synchronous_commit = on; update Kid set name = name || 'x' where id = 1");
                        return !holds("select 1 where current_setting('synchronous_standby_names') = 'absent'");
                    });
                    return null;
                });
                until(() -> holds("select 1 from pg_stat_activity where wait_event = 'SyncRep'"));
                until(() -> feed().trust().lag().toMillis() > 500);
            } finally {
                settings.execute("alter system reset synchronous_standby_names");
                settings.execute("select pg_reload_conf()");
            }
            Waiting.result(writer);
        }
        assertThat(mirror.wrong()).isEmpty();
    }

    private static boolean holds(String query) throws SQLException {
        try (Connection connection = Servers.connect(Feeds.url());
                Statement statement = connection.createStatement()) {
            return statement.executeQuery(query).next();
        }
    }

    @Test
    void aHugeTransactionMarksWholeWarmers() {
        outside(
                "insert into Kid (id, version, name, noise) select n, 0, '', 0 from generate_series(100, 50000) n; update Kid set name = 'x' where id = 1");
        assertThat(fills.settled()).contains("kid 1").hasSizeLessThan(1100);
        assertThat(mirror.wrong()).isEmpty();
        outside("truncate Kid");
    }

    @Test
    void ddlThatSendsNoEventIsFoundByThePeriodicCheck() {
        outside("alter table Topic alter name type varchar(255) using name || 'rewritten'");
        Feeds.awaitCheck();
        assertThat(mirror.wrong()).isEmpty();
        assertThat(samovar.<String>drink("kids", 1L)).contains("rewritten");
    }

    @Test
    void aFrozenFeedLeavesNothingFreshAndComesBack() {
        Relay.freezeFeeds(true);
        try {
            outside("update Kid set name = 'frozen' where id = 1");
            until(() -> feed().trust().state() != FeedTrust.State.LIVE);
            assertThat(samovar.<String>drink("kids", 1L)).contains("frozen");
            until(() -> feed().trust().problem().contains("has sent nothing"));
        } finally {
            Relay.freezeFeeds(false);
        }
        awaitRecovery();
        until(
                () -> holds(
                        "select 1 from pg_replication_slots where database = 'feed' having count(*) = 1 and bool_and(temporary)"));
    }

    @Test
    void aMissingRightGivesOneLineAndNoCacheUntilItIsMended() {
        outside("alter role feeder noreplication");
        try {
            cutFeed();
            awaitProblem("ALTER ROLE ... REPLICATION");
            until(() -> feed().trust().lag().toMillis() > 1000);
        } finally {
            outside("alter role feeder replication");
        }
        awaitRecovery();
        assertThat(logs.warnings())
                .noneMatch(line -> line.contains("secret-1") || line.contains("\n"))
                .filteredOn(line -> line.contains("ALTER ROLE"))
                .hasSize(1);
    }

    @Test
    void noFreeSlotAndAnOpenWriteTransactionAreNamed() throws SQLException {
        try (Connection other = Servers.connect(Feeds.url());
                Statement statement = other.createStatement()) {
            outside("alter role feeder nologin");
            cutFeed();
            until(() -> !holds("select 1 from pg_replication_slots"));
            statement.execute(
                    "select pg_create_physical_replication_slot('taken' || n, false, true) from generate_series(1, 10) n");
            outside("alter role feeder login");
            awaitProblem("max_replication_slots");
            other.setAutoCommit(false);
            statement.execute("update Kid set name = 'open' where id = 2");
            statement.execute("select pg_drop_replication_slot('taken1')");
            awaitProblem("End the long one");
            other.commit();
        }
        awaitRecovery();
    }

    @Test
    void itRefusesToBecomeTheSynchronousStandby() {
        outside("alter system set synchronous_standby_names = '*'");
        try {
            outside("select pg_reload_conf()");
            until(() -> feed().trust().problem().contains("List the real standbys"));
        } finally {
            outside("alter system reset synchronous_standby_names");
            outside("select pg_reload_conf()");
        }
        awaitRecovery();
    }

    @Test
    void aMissingPublicationIsNamedAndItsDdlKeepsEveryWriteWorking() {
        outside("drop publication samovar; alter table Hub_Label replica identity default");
        awaitProblem("the publication samovar is missing");
        assertThat(Feeds.ddl())
                .singleElement()
                .asString()
                .containsSubsequence(
                        "ALTER TABLE public.hub_label REPLICA IDENTITY FULL;", "CREATE PUBLICATION samovar FOR TABLE");
        Feeds.followAdvice();
        mirror.warm();
        expect("delete from Hub_Label where Hubs_id = 1", "labels", 1);
    }

    private Warmer<Long, String> learning(String name, String query) {
        return samovar.fill(Definition.of(name, Long.class, String.class)
                .learn(true)
                .fill(key -> fills.of(
                        name + " " + key,
                        String.valueOf(Zoo.em().createNativeQuery(query).getResultList()))));
    }

    private void expectCached(Warmer<Long, String> warmer, String value) {
        Feeds.awaitCheck();
        assertThat(warmer.drink(1L)).isEqualTo(value);
        Apps.idle();
        assertThat(warmer.state(1L)).isEqualTo(Warmer.State.FRESH);
    }

    @Test
    void aLearnedTableIsNotCachedUntilItIsPublishedAndItsPartitionsAreFollowed() {
        outside("""
                create table reading (id int, day int, primary key (id, day)) partition by list (day);
                create table reading_1 partition of reading for values in (1);
                create table reading_2 partition of reading for values in (2);
                insert into reading values (1, 1), (2, 2)""");
        Warmer<Long, String> readings = learning("readings", "select id from reading order by id");
        assertThat(readings.drink(1L)).isEqualTo("[1, 2]");
        Feeds.awaitCheck();
        until(() -> logs.warnings().stream()
                .anyMatch(line -> line.contains("\"readings\"") && line.contains("not cached")));
        assertThat(Feeds.ddl()).containsExactly("ALTER PUBLICATION samovar ADD TABLE public.reading;");
        outside("insert into reading values (3, 1)");
        assertThat(readings.drink(1L)).isEqualTo("[1, 2, 3]");
        Feeds.followAdvice();
        expectCached(readings, "[1, 2, 3]");
        outside("insert into reading values (4, 2)");
        expectCached(readings, "[1, 2, 3, 4]");
        outside("alter publication samovar set (publish_via_partition_root = true)");
        expectCached(readings, "[1, 2, 3, 4]");
        outside("truncate reading_1");
        expectCached(readings, "[2, 4]");
        outside("alter table reading detach partition reading_2");
        expectCached(readings, "[]");
        outside("drop table reading; create table reading (id int primary key); insert into reading values (9)");
        Feeds.awaitCheck();
        assertThat(readings.drink(1L)).isEqualTo("[9]");
        assertThat(readings.state(1L)).isEqualTo(Warmer.State.COLD);
    }

    /** The event claims to hold the whole old row, as the parent's identity says, and has a null for the link. */
    @Test
    void aPartitionThatLacksItsParentsIdentityIsNotBelieved() {
        outside("""
                alter publication samovar drop table Part;
                alter table Part rename to part_rows;
                alter table part_rows replica identity default;
                create table Part (like part_rows, primary key (id)) partition by range (id);
                alter table Part attach partition part_rows default;
                alter table Part replica identity full;
                alter publication samovar add table Part;
                alter publication samovar set (publish_via_partition_root = true)""");
        try {
            Feeds.awaitCheck();
            mirror.warm();
            expect("update Part set hub_id = 4 where id = 3", "owned", 3, 4);
            expect("update Part set hub_id = null where id = 2", "owned", 2);
            expect("delete from Part where id = 1", "owned", 1);
        } finally {
            outside("""
                    alter table Part detach partition part_rows;
                    drop table Part;
                    alter table part_rows rename to Part;
                    alter publication samovar add table Part;
                    alter publication samovar set (publish_via_partition_root = false)""");
        }
    }

    @Test
    void aTableThatCannotBePublishedIsNotCachedAndSaysSo() {
        outside("create unlogged table scratch (id int primary key)");
        Warmer<Long, String> scratch = learning("scratch", "select id from scratch");
        scratch.drink(1L);
        Feeds.awaitCheck();
        assertThat(logs.warnings()).anyMatch(line -> line.contains("scratch (an unlogged"));
        assertThat(Feeds.ddl()).isEmpty();
        outside("insert into scratch values (1)");
        assertThat(scratch.drink(1L)).isEqualTo("[1]");
    }

    @Test
    void theDdlForATableWithAGeneratedColumnKeepsItsUpdatesWorking() {
        outside(
                "create table tally (n int, twice int generated always as (n * 2) stored); insert into tally values (1)");
        Warmer<Long, String> tally = learning("tally", "select twice from tally");
        tally.drink(1L);
        Feeds.awaitCheck();
        assertThat(logs.warnings()).anyMatch(line -> line.contains("doesn't cover tally"));
        Feeds.followAdvice();
        outside("update tally set n = 2");
        Apps.idle();
        assertThat(tally.drink(1L)).isEqualTo("[4]");
    }

    @Test
    void aFunctionsWriteAfterAnOwnUpdateThatChangedNothingIsMarked() {
        outside(
                "create or replace function rename(wanted bigint) returns int language sql as 'update Kid set name = name || 1 where id = wanted returning 1'");
        tx(() -> {
            Zoo.sql("update Kid set noise = noise where id = 1");
            Zoo.em().createNativeQuery("select rename(1)").getSingleResult();
        });
        mirror.expectRefills("kids", 1);
    }
}
