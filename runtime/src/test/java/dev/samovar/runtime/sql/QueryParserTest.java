package dev.samovar.runtime.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.samovar.runtime.sql.query.QueryParser;
import dev.samovar.runtime.sql.query.QueryShape;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QueryParserTest {
    private static final Map<String, List<String>> TABLES = Map.of(
            "item", List.of("id", "name", "category_id", "product_id"), "product", List.of("id", "name", "price"));

    private static QueryShape read(String sql) {
        return QueryParser.read(sql, (schema, table) -> TABLES.get(table), DatabaseTraits.H2);
    }

    private static String restricted(QueryShape shape) {
        return shape.equalities().stream()
                .map(each ->
                        shape.occurrences().get(each.restricted().occurrence()).table() + "."
                                + each.restricted().name())
                .sorted()
                .collect(Collectors.joining(" "));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            select name from product where id = ? | product[id, name] | product.id
            select count(*) from item | item[] | ''
            select * from product order by 3 | product[id, name, price] | ''
            select p.name from item i left join product p on p.id = i.product_id where i.category_id in (?, ?) | item[category_id, product_id] product[id, name] | item.category_id product.id
            select name from product where id = ? or price > 1 | product[id, name, price] | ''
            select name from product where not id = ? | product[id, name] | ''
            select name from product where price between 1 and id = ? | product[id, name, price] | ''
            select name from product where upper(name) = upper(?) | product[name] | ''
            select 1 from item i right join product p on p.id = i.product_id and i.id = ? | item[id, product_id] product[id] | ''
            select name from product p where exists (select 1 from item where product_id = p.id) | product[id, name] item[product_id] | item.product_id
            with cheap as (select id from product where price < 1) select count(*) from cheap | product[id, price] | ''
            select name from (select id, name from product limit 3) p where id = ? | product[id, name] | ''
            select name from product union select name from item | product[name] item[name] | ''
            """)
    void itFindsEachTableAndColumnAndOnlyCertainEqualities(String sql, String tables, String equalities) {
        QueryShape shape = read(sql);

        assertThat(shape.unknown()).isNull();
        assertThat(shape.occurrences().stream()
                        .map(each -> each.table() + new TreeSet<>(each.columns()))
                        .collect(Collectors.joining(" ")))
                .isEqualTo(tables);
        assertThat(restricted(shape)).isEqualTo(equalities);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "select stock(id) from product",
                "select * from sales(1)",
                "call report()",
                "select 1; select 2",
                "select (",
                "select 'open",
                ""
            })
    void whatMayReadAnythingIsUnknown(String sql) {
        assertThat(read(sql).unknown()).isNotNull();
    }

    @Test
    void theClockIsNoticed() {
        assertThat(read("select id from product where price < extract(day from now())")
                        .changesByItself())
                .isTrue();
        assertThat(read("select age from product").changesByItself()).isFalse();
    }

    @Test
    void noTextMakesItThrow() {
        List<String> words = List.of(
                "select from where join left on using ( ) ( ) , . * = ? in and or as with union all item product id i 1 'a' order by case end lateral values recursive ; [ ]"
                        .split(" ", -1));
        Random random = new Random(1);
        for (int i = 0; i < 50_000; i++) {
            String sql = Stream.generate(() -> words.get(random.nextInt(words.size())))
                    .limit(random.nextInt(12))
                    .collect(Collectors.joining(" ", i % 2 == 0 ? "select " : "select * from ", ""));
            assertThatCode(() -> read(sql)).as(sql).doesNotThrowAnyException();
        }
    }
}
