package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Definition;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.serve.WarmerImpl;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.sql.PreparedStatement;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Bare annotations on an application that uses much of PostgreSQL, and shares its database with another program. */
class PlainSqlTest {
    private static final String DATABASE = "plain_sql";

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Apps.patient())
            .overrideConfigKey("quarkus.datasource.username", "shopkeeper")
            .overrideConfigKey("quarkus.datasource.jdbc.url", url())
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none");

    /** The application loads this class again, and must not make the schema again. */
    private static String url() {
        String url = Servers.postgres(DATABASE);
        return Servers.once("samovar.test.shopkeeper", () -> {
            Servers.execute(url, """
create extension tablefunc; create role shopkeeper login; grant all on schema public to shopkeeper; set role shopkeeper;
create table Product (id bigint primary key, name varchar, price int, category_id bigint, ends timestamptz);
create table category (id bigint primary key, total int);
create table item (id bigint primary key, category_id bigint, price int);
create table review (product_id bigint, stars int);
create table membership (shop varchar, member varchar);
create table stock (id int, shop varchar);
create table shelf (id int, shop varchar);
create table sale (id int) partition by range (id);
create sequence numbers;
create view cheap as select id, name from Product where price < 100;
create function json_build_rating(bigint) returns bigint language sql as 'select sum(stars) from review where product_id = $1';
create function rating(Product) returns bigint language sql as 'select sum(stars) from review where product_id = $1.id';
create function add_up() returns trigger language plpgsql as 'begin update category set total = total + new.price where id = new.category_id; return new; end';
create trigger add_up after insert on item for each row execute function add_up();
create table stats (product_id bigint primary key references Product, views int);
create materialized view totals as select count(*) as stars from review;
create function refresh_totals() returns void language plpgsql as 'begin refresh materialized view totals; end';
create table visit (product_id bigint);
create rule counts as on insert to visit do also update category set total = total + 1;
insert into Product values (1, 'tea', 50, 1, null), (2, 'mate', 250, 1, null);
insert into category values (1, 0);
insert into stock values (1, 'north'), (2, 'south');
insert into shelf values (1, 'north'), (2, 'south');
insert into membership values ('north', 'ann'), ('south', 'ann');
alter table stock enable row level security; alter table stock force row level security;
create policy own on stock using (shop = current_setting('app.shop', true));
alter table shelf enable row level security; alter table shelf force row level security;
create policy members on shelf using (shop in (select shop from membership))""");
            return url.replace("user=postgres", "user=shopkeeper");
        });
    }

    @Entity(name = "Product")
    public static class Product {
        @Id
        public Long id;

        public String name;
        public int price;
        public Instant ends;
    }

    @Singleton
    static class Reads {
        @Inject
        EntityManager em;

        @KeepWarm(name = "query")
        String query(String sql) {
            return Arrays.deepToString(em.createNativeQuery(sql).getResultList().toArray());
        }

        @KeepWarm
        int price() {
            return em.createQuery("select price from Product where id = 2", Integer.class)
                    .getSingleResult();
        }

        @KeepWarm
        String locked() {
            return em.find(Product.class, 1L, LockModeType.PESSIMISTIC_WRITE).name;
        }

        @KeepWarm
        List<String> sales() {
            return em.createQuery("select name from Product where ends > ?1", String.class)
                    .setParameter(1, Instant.now())
                    .getResultList();
        }

        @KeepWarm
        boolean exists(String name) {
            return em.unwrap(Session.class).doReturningWork(connection -> {
                try (PreparedStatement query = connection.prepareStatement("select id from Product where name = ?")) {
                    query.setString(1, name);
                    return query.executeQuery().isBeforeFirst();
                }
            });
        }

        @KeepWarm
        long firstItem() {
            try (Stream<?> rows = em.createNativeQuery(
                            "select i.id, c.id as c from item i left join category c on c.id = i.category_id where i.id > 7 order by c.total")
                    .getResultStream()) {
                return (Long) ((Object[]) rows.findFirst().orElseThrow())[0];
            }
        }

        @KeepWarm(name = "today")
        String today() {
            return LocalDate.now(ZoneOffset.UTC) + em.find(Product.class, 1L).name;
        }

        @KeepWarm(name = "remote")
        String remote(int port) throws IOException {
            try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
                socket.getOutputStream().write(1);
                return em.find(Product.class, 1L).name;
            }
        }
    }

    @Inject
    Reads reads;

    @Inject
    EntityManager em;

    @Inject
    Samovar samovar;

    private void run(String sql) {
        tx(() -> em.unwrap(Session.class).doWork(connection -> {
            try (Statement statement = connection.createStatement()) {
                statement.execute(sql);
            }
        }));
    }

    /** A definition of its own, since one that has been seen to lock or draw is treated apart. */
    private Warmer<Integer, String> warmer(String sql) {
        return samovar.fill(Definition.of(UUID.randomUUID().toString(), Integer.class, String.class)
                .learn(true)
                .fill(key -> em.createNativeQuery(sql).getResultList().toString()));
    }

    private String cached(String sql) {
        String value = reads.query(sql);
        Apps.idle();
        assertThat(samovar.warmer("query").state(sql)).isEqualTo(Warmer.State.FRESH);
        return value;
    }

    private static Duration lifeOf(Warmer<?, ?> warmer, Object key) {
        Apps.idle();
        @SuppressWarnings("unchecked")
        dev.samovar.runtime.store.Entry entry = ((WarmerImpl<Object, ?>) warmer).inspect(key);
        return Duration.ofNanos(entry.freshUntil() - entry.filledAt());
    }

    @ParameterizedTest
    @ValueSource(strings = {"select id from category where id = 1 for update", "select pg_advisory_xact_lock(7)::text"})
    void noUpdateThatIsMadeUnderALockIsLost(String lock) {
        run("update Product set price = 0 where id = 2");
        Stream.generate(() -> Waiting.inThread(() -> {
                    IntStream.range(0, 150).forEach(i -> {
                        reads.price();
                        tx(() -> {
                            em.createNativeQuery(lock).getResultList();
                            em.createQuery("update Product set price = ?1 where id = 2")
                                    .setParameter(1, reads.price() + 1)
                                    .executeUpdate();
                        });
                    });
                    return null;
                }))
                .limit(2)
                .toList()
                .forEach(Waiting::result);

        assertThat(reads.price()).isEqualTo(300);
    }

    @Test
    void aLockingReadLeavesItsCallerWithTheLock() {
        Warmer<Integer, String> byHand = warmer("select name from Product where id = 1 for update");
        for (Supplier<String> read :
                List.<Supplier<String>>of(reads::locked, reads::locked, () -> byHand.drink(0), () -> byHand.drink(0))) {
            tx(() -> {
                assertThat(read.get()).isEqualTo(read.get());
                assertThatThrownBy(() -> Servers.execute(url(), "select 1 from Product where id = 1 for update nowait"))
                        .hasMessageContaining("could not obtain lock");
            });
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "select nextval('numbers') | sequence",
                "select n from generate_series(1, 100000) n order by random() limit 3 | random number"
            })
    void aDrawGivesANewAnswerEachTime(String sql, String cause) {
        Warmer<Integer, String> draws = warmer(sql);
        try (Logs logs = new Logs()) {
            assertThat(Stream.generate(() -> draws.drink(0)).limit(3)).doesNotHaveDuplicates();
            assertThat(logs.warnings()).singleElement().asString().contains("runs uncached", cause);
        }
    }

    @Test
    void aPolicyThatReadsTheCallersSettingGivesTheCallersRows() {
        Warmer<Integer, String> stock = warmer("select shop from stock");
        for (String shop : List.of("north", "south", "north")) {
            assertThat(stock.drink(0)).isEqualTo("[]");
            tx(() -> {
                em.createNativeQuery("select set_config('app.shop', ?, true)")
                        .setParameter(1, shop)
                        .getSingleResult();
                assertThat(stock.drink(0)).isEqualTo("[" + shop + "]");
            });
        }
    }

    @Test
    void aSaleLeavesThePageWhenItEnds() {
        tx(() -> em.find(Product.class, 1L).ends = Instant.now().plusSeconds(2));
        assertThat(reads.sales()).hasSize(1);
        assertThat(lifeOf(samovar.warmer(Reads.class.getName() + "#sales"), List.of()))
                .isLessThanOrEqualTo(Duration.ofSeconds(1));
        until(() -> reads.sales().isEmpty());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "select pg_catalog.now() > '2000-01-01'",
                "select count(*) from now()",
                "select count(*) from Product where ends > 'today'"
            })
    void eachWayToReadTheDatabasesClockCounts(String sql) {
        Warmer<Integer, String> clock = warmer(sql);
        clock.drink(0);
        assertThat(lifeOf(clock, 0)).isLessThanOrEqualTo(Duration.ofSeconds(1));
    }

    @Test
    void aDateHoldsUntilMidnightAndARemoteAnswerForASecond() throws IOException {
        Instant now = Instant.now();
        reads.today();
        assertThat(lifeOf(samovar.warmer("today"), List.of()))
                .isCloseTo(
                        Duration.between(now, now.truncatedTo(ChronoUnit.DAYS).plus(1, ChronoUnit.DAYS)),
                        Duration.ofMinutes(1));

        try (ServerSocket service = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
            reads.remote(service.getLocalPort());
            assertThat(lifeOf(samovar.warmer("remote"), service.getLocalPort()))
                    .isLessThanOrEqualTo(Duration.ofSeconds(1));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
select shop from shelf                                  | delete from membership where shop = 'south'
select json_build_rating(id) from Product where id = 1  | insert into review values (1, 5)
select p.rating from Product p where p.id = 1           | insert into review values (1, 4)
select sum(price)/100. from Product                     | update Product set price = price + 1 where id = 1
select total from category where id = 1                 | insert into item values (1, 1, 30)
select name from Product where id = 1                   | update cheap set name = concat(name, '!') where id = 1
select p.id + 0, p.id, s.views from Product p left join stats s on s.product_id = p.id where p.id = 1 | insert into stats select 1, 7
select stars from totals                                | insert into review values (2, 1); select refresh_totals()
select total + 0 from category where id = 1             | insert into visit values (1)
select a from crosstab('select 1, 1, price from Product where id = 2') as t(id int, a int) | update Product set price = price + 1 where id = 2
select name from cheap                                  | update Product set name = concat(name, '?') where id = 1
""")
    void aValueFollowsWhatTheDatabaseReadsAndWritesForIt(String query, String write) {
        String before = cached(query);
        run(write);
        assertThat(reads.query(query))
                .isNotEqualTo(before)
                .isEqualTo(inTx(() -> Arrays.deepToString(
                        em.createNativeQuery(query).getResultList().toArray())));
    }

    @Test
    void aResultThatIsOnlyPeekedAtStillDependsOnItsRows() {
        run("insert into Product (id, name) values (8, 'peeked')");
        assertThat(reads.exists("peeked")).isTrue();
        Apps.idle();
        run("delete from Product where id = 8");
        assertThat(reads.exists("peeked")).isFalse();
    }

    @Test
    void aRowThatWasNotReadMayMoveAheadByTheRightSideOfAJoin() {
        run("insert into category values (8, 10), (9, 20); insert into item values (8, 8, 0), (9, 9, 0)");
        assertThat(reads.firstItem()).isEqualTo(8);
        Apps.idle();
        run("update category set total = 5 where id = 9");
        assertThat(reads.firstItem()).isEqualTo(9);
    }

    @Test
    void theCatalogIsNotAskedAheadOfSetTransaction() {
        run("create table unknown_so_far (id int)");
        run("set transaction isolation level repeatable read");
        assertThat(cached("select count(*) from unknown_so_far")).isEqualTo("[0]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"--comment\n", "------------\n", "/* one */--two\n"})
    void ddlIsSeenBehindAComment(String comment) {
        run("drop table if exists note; create table note as select 'old' as text");
        cached("select text from note");
        run(comment + "alter table note alter text type varchar using 'new'");
        assertThat(reads.query("select text from note")).isEqualTo("[new]");
    }

    @Test
    void aPartitionThatAnotherProgramHasAddedCountsForItsTable() {
        cached("select count(*) from sale");
        Servers.execute(url(), "create table sale_late partition of sale for values from (0) to (10)");
        run("insert into sale values (1)");
        assertThat(cached("select count(*) from sale")).isEqualTo("[1]");

        run("truncate sale_late");
        assertThat(reads.query("select count(*) from sale")).isEqualTo("[0]");
    }
}
