package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Relay;
import dev.samovar.test.support.Servers;
import dev.samovar.testing.Logs;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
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
import java.util.Optional;
import java.util.Properties;
import java.util.UUID;
import java.util.function.Function;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What PostgreSQL does beyond the statements that it is sent. The warmers don't learn, so only the write side can be right. */
class PostgresByItselfTest {
    private static final String SCHEMA = """
            drop schema if exists quirks cascade;
            drop role if exists quirks;
            create role quirks login;
            create schema quirks authorization quirks;
            set role quirks;
            create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
            create table Word (id varchar collate loose primary key, name varchar);
            create table Code (id char(5) primary key, name varchar);
            create table Shelf (id bigint primary key, code varchar unique);
            create table Label (id bigint primary key, code varchar references Shelf (code) on update cascade);
            create table Sale (id bigint primary key, name varchar) partition by range (id);
            create table Sale_low partition of Sale for values from (0) to (100);
            create table Tea (id bigint primary key, name varchar);
            create table Jar (id bigint primary key, shelf_id bigint, tea_id bigint, tenant varchar);
            insert into Word values ('tea', 'first');
            insert into Code values ('ab', 'first');
            insert into Shelf values (1, 'a');
            insert into Label values (1, 'a');
            insert into Sale values (1, 'first'), (2, 'first');
            insert into Tea values (1, 'first');
            insert into Jar values (1, 1, 1, 'acme');
            alter table Jar enable row level security;
            alter table Jar force row level security;
            create policy own on Jar using (tenant = current_setting('app.tenant', true));
            """;

    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Apps.patient(Relay.class))
            .overrideConfigKey("quarkus.datasource.username", "quirks")
            .overrideConfigKey("quarkus.datasource.jdbc.url", url())
            .overrideConfigKey("quarkus.datasource.jdbc.transaction-requirement", "strict")
            .overrideConfigKey("quarkus.hibernate-orm.schema-management.strategy", "none")
            .overrideConfigKey("quarkus.log.category.\"com.arjuna\".level", "OFF")
            .overrideConfigKey("quarkus.samovar.audit", "off");

    /** The application loads this class again, and must not make the schema again. */
    private static String url() {
        if (System.getProperty("samovar.test.quirks") == null) {
            try (Connection connection = new org.postgresql.Driver().connect(Servers.postgres(), new Properties());
                    Statement statement = connection.createStatement()) {
                statement.execute(SCHEMA);
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
            System.setProperty(
                    "samovar.test.quirks", Relay.to(Servers.postgres()).replace("user=postgres", "user=quirks"));
        }
        return System.getProperty("samovar.test.quirks");
    }

    @Entity(name = "Word")
    public static class Word {
        @Id
        public String id;

        public String name;
    }

    @Entity(name = "Code")
    public static class Code {
        @Id
        public String id;

        public String name;
    }

    @Entity(name = "Shelf")
    public static class Shelf {
        @Id
        public Long id;

        public String code;

        @OneToMany(mappedBy = "shelf")
        public List<Jar> jars;
    }

    @Entity(name = "Label")
    public static class Label {
        @Id
        public Long id;

        public String code;
    }

    @Entity(name = "Sale")
    public static class Sale {
        @Id
        public Long id;

        public String name;
    }

    @Entity(name = "Tea")
    public static class Tea {
        @Id
        public Long id;

        public String name;
    }

    @Entity(name = "Jar")
    public static class Jar {
        @Id
        public Long id;

        @ManyToOne(fetch = FetchType.LAZY)
        public Shelf shelf;

        @ManyToOne(fetch = FetchType.LAZY)
        public Tea tea;
    }

    @Inject
    Samovar samovar;

    @Inject
    EntityManager em;

    private <K, E> Warmer<K, String> warmer(
            Class<K> key, Class<E> root, boolean learn, Function<E, String> show, String... deps) {
        return samovar.fill(Definition.of(UUID.randomUUID().toString(), key, String.class)
                .entity(root)
                .deps(deps)
                .learn(learn)
                .onlyCached(true)
                .fill(id -> Optional.ofNullable(em.find(root, id)).map(show).orElse(null)));
    }

    private void sql(String statement) {
        tx(() -> em.createNativeQuery(statement).executeUpdate());
    }

    private static <K> String warm(Warmer<K, String> warmer, K key) {
        warmer.drink(key);
        Apps.idle();
        assertThat(warmer.state(key)).isEqualTo(Warmer.State.FRESH);
        return warmer.drink(key);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anIdThatIgnoresCaseIsFollowedInAnySpelling(boolean learn) {
        Warmer<String, String> words = warmer(String.class, Word.class, learn, word -> word.name);
        warm(words, "tea");
        tx(() -> em.find(Word.class, "Tea").name = "found " + learn);
        assertThat(warm(words, "tea")).isEqualTo("found " + learn);
        sql("update Word set name = 'named' where id = 'TEA'");
        assertThat(words.drink("tea")).isEqualTo("named");

        assertThat(warm(words, "mate" + learn)).isNull();
        sql("insert into Word (id, name) values ('Mate" + learn + "', 'new')");
        assertThat(words.drink("mate" + learn)).isEqualTo("new");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPaddedIdIsCached(boolean learn) {
        Warmer<String, String> codes = warmer(String.class, Code.class, learn, code -> code.name);
        warm(codes, "ab");
        tx(() -> em.createQuery("from Code", Code.class).getSingleResult().name = "padded " + learn);
        assertThat(codes.drink("ab")).isEqualTo("padded " + learn);
    }

    @Test
    void rowsThatFollowAnUpdatedKeyAreMarked() {
        Warmer<Long, String> labels = warmer(Long.class, Label.class, false, label -> label.code);
        warm(labels, 1L);
        tx(() -> em.find(Shelf.class, 1L).code = "b");
        assertThat(warm(labels, 1L)).isEqualTo("b");
        sql("update Shelf set code = 'c'");
        assertThat(labels.drink(1L)).isEqualTo("c");
    }

    @Test
    void aWriteToAPartitionCountsForItsTable() {
        Warmer<Long, String> sales = warmer(Long.class, Sale.class, false, sale -> sale.name);
        warm(sales, 1L);
        sql("update sale_low set name = 'direct' where id = 1");
        assertThat(sales.drink(1L)).isEqualTo("direct");
    }

    @Test
    void aFillThatSetsWhatItsPolicyReadsIsCached() {
        Warmer<Long, String> shelves = warmer(
                Long.class,
                Shelf.class,
                false,
                shelf -> {
                    em.unwrap(Session.class).doWork(connection -> {
                        try (Statement statement = connection.createStatement()) {
                            statement.execute("set local app.tenant = 'acme'");
                        }
                    });
                    return shelf.jars.get(0).tea.name;
                },
                "jars.tea");
        warm(shelves, 1L);
        tx(() -> em.find(Tea.class, 1L).name = "hidden");
        assertThat(shelves.drink(1L)).isEqualTo("hidden");
    }

    @Test
    void aCommitWhoseAnswerIsLostIsMarked() {
        Warmer<Long, String> sales = warmer(Long.class, Sale.class, false, sale -> sale.name);
        warm(sales, 2L);
        assertThatThrownBy(() -> tx(() -> {
                    em.find(Sale.class, 2L).name = "in doubt";
                    Relay.dropNextCommitsAnswer();
                }))
                .hasCauseInstanceOf(jakarta.transaction.RollbackException.class);
        assertThat(sales.drink(2L)).isEqualTo("in doubt");
    }

    @Test
    void aStrictPoolLetsSamovarsOwnQueriesRun() {
        try (Logs logs = new Logs()) {
            Warmer<Long, String> teas = warmer(Long.class, Tea.class, false, tea -> tea.name);
            warm(teas, 1L);
            tx(() -> samovar.changed(Tea.class, 9L));
            assertThat(teas.state(1L)).isEqualTo(Warmer.State.FRESH);
            assertThat(logs.warnings()).isEmpty();
        }
    }
}
