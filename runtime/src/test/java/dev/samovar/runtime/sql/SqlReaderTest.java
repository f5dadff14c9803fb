package dev.samovar.runtime.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.change.RowChange;
import dev.samovar.testing.ObservedDatabase;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SqlReaderTest {
    private ObservedDatabase shop;

    @BeforeEach
    void open() throws SQLException {
        shop = ObservedDatabase.shop();
    }

    @AfterEach
    void close() throws SQLException {
        shop.close();
    }

    /** Each query has a write that changes its result, and a near miss that doesn't. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            select id, name from product where id = 1                         | update product set name = 'x' where id = 1        | update product set views = 1 where id = 1
            select id, name from product where id = 9                         | insert into product (id, name) values (9, 'x')    | insert into product (id, name) values (8, 'x')
            select id, name from product where id in (1, 3)                   | delete from product where id = 3                  | delete from product where id = 2
            select id from product where price between 15 and 25              | update product set price = 25 where id = 1        | update product set price = 26 where id = 1
            select id from product where not (price < 15 or price > 25)       | update product set price = 15 where id = 3        | update product set price = 14 where id = 3
            select id from product where category_id = 2 or category_id = 3   | update product set category_id = 3 where id = 1   | update product set name = 'x' where id = 1
            select id from product where lower(name) like '%cha'              | update product set name = 'Matcha' where id = 1   | update product set name = 'Chai' where id = 1
            select id from product where price is null                        | update product set price = null where id = 1      | update product set price = 0 where id = 1
            select id from product where price not in (10, 20)                | update product set price = 11 where id = 1        | update product set price = 20 where id = 1
            select count(*) from product where category_id = 1                | delete from product where id = 2                  | update product set price = 1 where id = 2
            select id, price from product order by price desc limit 2         | update product set price = 21 where id = 1        | update product set price = 19 where id = 1
            select id, name from product order by id limit 1 offset 1         | delete from product where id = 1                  | update product set name = 'x' where id = 1
            select id from product where category_id = 1                      | delete from category where id = 1                 | delete from category where id = 2
            select id from product where price > 25                           | update product set price = price * 3              | update product set views = views + 1
            select name from cheap                                            | update product set name = 'x' where id = 1        | update product set views = 1 where id = 1
            select p.id, c.id, c.name from product p join category c on c.id = p.category_id where p.id = 1      | update category set name = 'x' where id = 1           | update category set name = 'x' where id = 2
            select c.id, p.id from category c left join product p on p.category_id = c.id where c.id = 3         | insert into product (id, category_id) values (9, 3)   | insert into product (id, category_id) values (9, 2)
            select id from category c where id = 3 and not exists (select 1 from product where category_id = c.id) | insert into product (id, category_id) values (9, 3) | insert into product (id, category_id) values (9, 2)
            select id from category where id not in (select category_id from product)                            | insert into product (id, category_id) values (9, null) | update product set name = 'x' where id = 1
            """)
    void aWriteMarksWhatItChangesAndANearMissDoesNot(String query, String changing, String nearMiss)
            throws SQLException {
        ObservedDatabase.Result before = shop.query(query);
        shop.execute(nearMiss);
        assertThat(shop.query(query).rows()).isEqualTo(before.rows());
        assertThat(before.isMarkedBy(shop.changesOf(nearMiss)))
                .as("by the near miss: %s", before.reads())
                .isFalse();
        shop.rollBack();
        shop.execute(changing);
        assertThat(shop.query(query).rows()).isNotEqualTo(before.rows());
        assertThat(before.isMarkedBy(shop.changesOf(changing)))
                .as("by the change: %s", before.reads())
                .isTrue();
    }

    @Test
    void aFunctionThatCannotBeReadMayWriteUnlessItIsDeclaredNotTo() throws SQLException {
        try (ObservedDatabase functions = new ObservedDatabase(
                DriverManager.getConnection("jdbc:h2:mem:"),
                "create alias reserve for 'java.lang.Long.signum'",
                "create alias sign_of deterministic for 'java.lang.Long.signum'")) {
            assertThat(functions.changesOf("select reserve(1)"))
                    .containsExactly(RowChange.of(RowChange.ALL_TABLES, RowChange.Kind.ANY));
            assertThat(functions.changesOf("select sign_of(1)")).isEmpty();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GRANT ALL PRIVILEGES ON *.* TO `app`@`%` WITH GRANT OPTION  | true
            GRANT SELECT, TRIGGER ON `my\\_shop`.* TO `app`@`%`         | true
            GRANT TRIGGER ON `my%`.* TO `app`@`%`                       | true
            GRANT TRIGGER ON `my_shop`.`product` TO `app`@`%`           | true
            GRANT TRIGGER ON `my_shop`.`note` TO `app`@`%`              | false
            GRANT ALL PRIVILEGES ON `other`.* TO `app`@`%`              | false
            GRANT SELECT (`TRIGGER`) ON `my_shop`.`product` TO `app`@`%` | false
            GRANT SELECT, INSERT, UPDATE ON *.* TO `app`@`%`            | false
            """)
    void onlyAGrantOfTriggerShowsATablesTriggers(String grant, boolean shows) {
        assertThat(TriggerGrants.cover(List.of(grant), "my_shop", "product")).isEqualTo(shows);
    }

    @Test
    void aQueryThatIsNotUnderstoodDependsOnTheTablesThatItNames() throws SQLException {
        ObservedDatabase.Result natural = shop.query("select price from product natural join category");
        assertThat(natural.isMarkedBy(shop.changesOf("update product set views = 1 where id = 9")))
                .isTrue();
        assertThat(natural.isMarkedBy(shop.changesOf("delete from note"))).isFalse();
    }

    @ParameterizedTest
    @ValueSource(chars = {'\u00a0', '\u2003', '\u0001'})
    void anOddSpaceWidens(char space) {
        assertThat(new SqlStatement("select *" + space + "from product", shop.schema())
                        .plan(shop::schema)
                        .wholeTables())
                .containsExactly("product");
    }

    @Test
    void aQueryWithNoColumnsStillDependsOnItsRows() throws SQLException {
        assertThat(shop.query("select distinct from note").isMarkedBy(shop.changesOf("delete from note")))
                .isTrue();
    }

    @Test
    void aLargeReadWidensToItsColumns() throws SQLException {
        shop.execute("insert into note select x, 'x' from system_range(2, 2000)");
        ObservedDatabase.Result all = shop.query("select id, text from note");
        assertThat(all.reads()).allMatch(read -> read.ids().length == 0);
        assertThat(all.isMarkedBy(shop.changesOf("update note set text = 'y' where id = 1999")))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            select name from product for update          | LOCK
            select next value for numbers                | SEQUENCE
            select name from product order by rand()     | RANDOM
            select count(*) from product where now() > ? | CLOCK
            set schema other                             | SETS_SESSION
            """)
    void whatAStatementDoesBesideReadingIsNamed(String sql, Effects.Trait trait) {
        assertThat(new SqlStatement(sql, shop.schema()).effects().has(trait)).isTrue();
        assertThat(new SqlStatement("select name from product where name = '" + sql + "'", shop.schema())
                        .effects()
                        .isPlain())
                .isTrue();
    }

    @Test
    void twoRunsHaveTheSameFingerprintsOnlyWithTheSameTextAndValues() {
        String query = "select name from product where id = ?";
        assertThat(fingerprints(query, 1)).isEqualTo(fingerprints(query, 1)).isNotEqualTo(fingerprints(query, 2));
    }

    private Set<Long> fingerprints(String query, long id) {
        Set<Long> hashes = new HashSet<>();
        shop.runOf(query, id).addFingerprintsTo(hashes);
        return hashes;
    }
}
