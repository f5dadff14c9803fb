package dev.samovar.runtime.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.ObservedDatabase;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Changes statements at random. The reader must get through each, in every dialect. Where H2 runs one, H2 decides whether the reader
 * has narrowed. The system properties {@code fuzz.seed} and {@code fuzz.rounds} repeat a run or make it longer.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SqlFuzzTest {
    private static final int ROUNDS = Integer.getInteger("fuzz.rounds", 6000);

    private static final List<String> QUERIES = List.of(
            "select id , name from product where price > 15 and category_id = 1",
            "select p.id , p.name from product p where not ( p.price between 15 and 25 or p.name like 'A%' )",
            "select id , price from product where category_id in ( 1 , 3 ) order by price desc , id limit 1",
            "select id , name from product order by id limit 1 offset 1",
            "select count ( * ) , sum ( price ) from product where category_id = 1 group by views",
            "select c.id , c.name , p.id , p.name from category c left join product p on p.category_id = c.id and p.price < 25 where c.id = 1",
            "select p.id , c.name from product p join category c on c.id = p.category_id where p.id = 1",
            "select c.id from category c where not exists ( select 1 from product p where p.category_id = c.id and p.price > 25 )",
            "select id , ( select max ( price ) from product p where p.category_id = c.id ) from category c where id = 1",
            "select id from category where id in ( select category_id from product where lower ( name ) = 'assam' )",
            "with dear as ( select * from product where price > 15 ) select name from dear union select text from note",
            "select * from cheap where name is not null");

    private static final List<String> WRITES = List.of(
            "update product set name = 'x' where id = 1",
            "update product set name = 'Assam' , views = 7 where id in ( 2 , 3 )",
            "update product set price = 40 where id = 1",
            "update product set price = 5 where id = 3",
            "update product set price = price + 6 where category_id = 1",
            "update product p set category_id = 2 where p.id = 2",
            "update product set category_id = 1 where id = 3",
            "update category set name = 'x' where id = 1",
            "update category set name = 'x' where id = 2",
            "update note set text = 'x'",
            "insert into product ( id , name , price , views , category_id ) values ( 0 , 'x' , 16 , 0 , 1 )",
            "insert into product ( id , price , category_id ) values ( 9 , 50 , 3 )",
            "insert into category ( id , name ) values ( 9 , 'x' ) , ( 0 , 'y' )",
            "insert into note ( id , text ) select id + 1 , name from product",
            "delete from product where id = 1",
            "delete from product where id = 3",
            "delete from category where id = 2");

    private static final List<String> NOISE = List.of(
            "(",
            ")",
            ",",
            ";",
            "'",
            "\"",
            "`",
            "--",
            "--x\n",
            "/*",
            "*/",
            "/**/",
            "$$",
            "\\",
            "?",
            "::",
            "||",
            "@",
            "#",
            "[",
            "{",
            ".",
            "*",
            "100.",
            "1e3",
            "-",
            "+",
            "=",
            "<>",
            "<",
            ">=",
            "0",
            "2",
            "30",
            "null",
            "true",
            "not",
            "or",
            "and",
            "is",
            "in",
            "like",
            "between",
            "case",
            "end",
            "distinct",
            "all",
            "any",
            "as",
            "on",
            "using",
            "left",
            "right",
            "inner",
            "natural",
            "cross",
            "join",
            "union",
            "except",
            "desc",
            "nulls first",
            "or price = 30",
            "or p.id = 3",
            "is not true",
            "is distinct from",
            "having",
            "escape",
            ", note",
            "\u00e9",
            "\u00a0");

    private final Random random = new Random(Long.getLong("fuzz.seed", 1));

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private String mutated(List<String> statements) {
        List<String> words = new ArrayList<>(List.of(any(statements).split(" ", -1)));
        for (int edits = 1 + random.nextInt(4) / 2; edits > 0; edits--) {
            int at = random.nextInt(words.size());
            List<String> other = List.of(any(statements).split(" ", -1));
            int from = random.nextInt(other.size());
            switch (random.nextInt(7)) {
                case 0 ->
                    words.subList(at, Math.min(words.size() - 1, at + 1 + random.nextInt(4)))
                            .clear();
                case 1 -> words.add(at, any(NOISE));
                case 2 -> words.set(at, any(NOISE));
                case 3 -> words.set(at, words.get(at) + any(NOISE));
                case 4 -> words.set(at, any(words));
                case 5 -> words.add(any(NOISE));
                default -> words.addAll(at, other.subList(from, Math.min(other.size(), from + 1 + random.nextInt(4))));
            }
        }
        return String.join(" ", words);
    }

    private static void readInEveryDialect(ObservedDatabase shop, String sql) {
        for (SqlDialect dialect : SqlDialect.values()) {
            Schema schema = inDialect(shop.schema(), dialect);
            SqlStatement statement = new SqlStatement(sql, schema);
            statement.writes().forEach(write -> write.changes(new Object[0], QueryRun.Tenancy.NONE));
            new QueryRun(statement.plan(() -> schema), new Object[0], QueryRun.Tenancy.NONE, false)
                    .addReadsTo(new ArrayList<>());
        }
    }

    private static Schema inDialect(Schema schema, SqlDialect dialect) {
        return (Schema) Proxy.newProxyInstance(
                Schema.class.getClassLoader(),
                new Class<?>[] {Schema.class},
                (proxy, method, arguments) ->
                        method.getName().equals("dialect") ? dialect : method.invoke(schema, arguments));
    }

    /** Tells whether the write changed the query's result, and fails if the reader missed that. */
    private static boolean check(ObservedDatabase shop, String query, String write) throws SQLException {
        try {
            ObservedDatabase.Result before = shop.query(query);
            shop.execute(write);
            List<List<Object>> after = shop.query(query).rows();
            boolean changed =
                    after.size() != before.rows().size() || !Set.copyOf(after).equals(Set.copyOf(before.rows()));
            assertThat(!changed || before.isMarkedBy(shop.changesOf(write)) || isLeftToChance(shop, query))
                    .as(
                            "%s%nis marked by%n%s%nsince %s became %s. It read %s",
                            query, write, before.rows(), after, before.reads())
                    .isTrue();
            return changed;
        } catch (SQLException refused) {
            return false;
        } finally {
            shop.rollBack();
        }
    }

    /** H2 breaks the ties at a limit at random. */
    private static boolean isLeftToChance(ObservedDatabase shop, String query) throws SQLException {
        Set<Object> results = new HashSet<>();
        for (int i = 0; i < 100; i++) {
            results.add(Set.copyOf(shop.query(query).rows()));
        }
        return results.size() > 1;
    }

    private static boolean runs(ObservedDatabase shop, String sql) throws SQLException {
        try {
            shop.execute(sql);
            return true;
        } catch (SQLException refused) {
            return false;
        } finally {
            shop.rollBack();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aChangedStatementNeverThrowsAndNeverNarrows(boolean changesQueries) throws SQLException {
        int changes = 0;
        try (ObservedDatabase shop = ObservedDatabase.shop()) {
            for (int round = 0; round < ROUNDS; round++) {
                String sql = mutated(changesQueries ? QUERIES : WRITES);
                org.assertj.core.api.Assertions.assertThatCode(() -> readInEveryDialect(shop, sql))
                        .as(sql)
                        .doesNotThrowAnyException();
                for (String other : !runs(shop, sql) ? List.<String>of() : changesQueries ? WRITES : QUERIES) {
                    changes += (changesQueries ? check(shop, sql, other) : check(shop, other, sql)) ? 1 : 0;
                }
            }
        }
        assertThat(changes).as("results that a write changed").isGreaterThan(ROUNDS / 20);
    }

    static Stream<String> monsters() {
        return Stream.of(
                "select id from product where " + "(".repeat(100_000) + "id = 1" + ")".repeat(100_000),
                "select id from product where " + "not ".repeat(300_000) + "id = 1",
                "select id from product where " + "id = 1 or ".repeat(100_000) + "id = 1",
                "select id from " + "(select id from ".repeat(5_000) + "product" + ") t".repeat(5_000),
                "select p.id from product p" + " join product q on q.id = p.id".repeat(5_000),
                "select id from product" + " union select id from product".repeat(20_000),
                "select " + "case when price > 1 then ".repeat(10_000) + "1" + " end".repeat(10_000) + " from product",
                "select id from product /*" + "/*".repeat(1_000_000));
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("monsters")
    void veryLongOrDeepSqlWidensToItsTable(String sql) throws SQLException {
        try (ObservedDatabase shop = ObservedDatabase.shop()) {
            ObservedDatabase.Result result = new ObservedDatabase.Result(List.of(), new ArrayList<>());
            shop.runOf(sql).addReadsTo(result.reads());
            assertThat(result.isMarkedBy(shop.changesOf("update product set views = 1 where id = 7")))
                    .isTrue();
            assertThat(result.isMarkedBy(shop.changesOf("delete from note"))).isFalse();
        }
    }
}
