package dev.samovar.runtime.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.hibernate.internals.HibernateVersionCheck;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.hibernate.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WriteAnalyzerTest {
    private static String read(String sql, boolean asUpdate) {
        StatementEffect effect = WriteAnalyzer.read(sql, asUpdate);
        return effect.reach() != StatementEffect.Reach.LISTED
                ? effect.reach().name()
                : effect.writes().stream()
                        .map(write -> write.kind() + " " + write.table()
                                + (write.assigned() == null ? "" : " " + new TreeSet<>(write.assigned()))
                                + (write.confined().containsKey("id")
                                        ? " id="
                                                + write.confined().get("id").stream()
                                                        .map(Token::text)
                                                        .toList()
                                        : ""))
                        .collect(Collectors.joining("; "));
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " => ", quoteCharacter = '~', textBlock = """
            update Product p1_0 set name=? where p1_0.id=? => UPDATE product [name] id=[1]
            UPDATE "Shop"."PRODUCT" SET "Name" = 'a''; delete from x' WHERE id IN (1, 2) AND x > 1 => UPDATE product [name] id=[1, 2]
            /* delete from x */ update [dbo].[Product] set a = 1, b = (select max(c) from y) => UPDATE product [a, b]
            update `product` set a = 1 where id = 1 or id = 2 => UPDATE product [a]
            update product set a = 1 where id = 1 and b = 2 or c = 3 => UPDATE product [a]
            update product set a = 1 where (id = 1) and (b = 2 or c = 3) => UPDATE product [a] id=[1]
            update product set a = 1 where not id = 1 => UPDATE product [a]
            update product set a = 1 where id = 1 + 1 => UPDATE product [a]
            update product set a = 1 where id = 1.5 => UPDATE product [a]
            update product set a = 1 where b between 1 and id = 2 => UPDATE product [a]
            update product set a = 1 where id in (select id from y where id = 1) => UPDATE product [a]
            update product set (a, b) = (1, 2) where id = 1 => UPDATE product id=[1]
            delete from product where id = 3 => DELETE product id=[3]
            insert into product (id, name) values (1, upper(?)), (?, 'x') => INSERT product id=[1, 1]
            insert into product (id, name) values (1, 'a'), (next_id(), 'x') => INSERT product
            insert into audit select * from product => INSERT audit
            insert into product (id) values (1) on conflict (id) do update set a = 1 => ANY product
            merge into product p using y on p.id = y.id when matched then update set a = 1 => ANY product
            with gone as (delete from item where id = 1 returning id) insert into log select * from gone => DELETE item; INSERT log
            update a set x = 1 where id = 1; delete from b => UPDATE a [x]; DELETE b
            update p set a = 1 from product p => MENTIONED
            update a, product set product.x = 1 => MENTIONED
            update ignore product set a = 1 => MENTIONED
            delete p1_0 from Product p1_0 where p1_0.id=? => DELETE product id=[0]
            delete y from product p where p.id = 1 => MENTIONED
            delete p from product p join y => MENTIONED
            with c as (select * from product) update c set a = 1 => MENTIONED
            truncate table product => MENTIONED
            update a set b = 'it\\'s'; update product set c = 1 -- ' => MENTIONED
            truncate product cascade => UNKNOWN
            call restock(1) => UNKNOWN
            {call restock(?)} => UNKNOWN
            do $$ begin perform restock(); end $$ => UNKNOWN
            select restock() => UNKNOWN
            """)
    void anUpdateWrites(String sql, String expected) {
        assertThat(read(sql, true)).isEqualTo(expected);
    }

    @Test
    void aQueryWritesOnlyIfItSaysSo() {
        assertThat(List.of(
                        "select * from product for update",
                        "select replace(name, 'update', 'delete') from product p for no key update of p",
                        "select p.update, truncate(1.5) from product p -- delete from x",
                        "select 1 from product where name like ? escape '\\' for update"))
                .map(sql -> read(sql, false))
                .containsOnly("");
        assertThat(read("update product set a = 1 where id = 2 returning *", false))
                .isEqualTo("UPDATE product [a] id=[2]");
        assertThat(read("select * from final table (insert into product (id) values (1))", false))
                .isEqualTo("INSERT product");
    }

    @Test
    void hugeStatementsWiden() {
        assertThat(read("delete from product where id in (" + "1,".repeat(100_000) + "1)", true))
                .isEqualTo("MENTIONED");
        assertThat(read("update product set a = '" + "x".repeat(10_000_000) + "'", true))
                .isEqualTo("UPDATE product [a]");
        assertThat(read("update product set a = " + "(".repeat(5_000_000) + ")".repeat(5_000_000), true))
                .isEqualTo("MENTIONED");
        assertThat(read("update product set a = 1;".repeat(5000), true)).isEqualTo("MENTIONED");
    }

    @Test
    void noTextThrowsOrHidesAPlainWriteThatLeadsIt() {
        List<String> pieces = List.of(
                "update", "delete", "insert", "from", "into", "set", "where", "and", "in", "values", "id", "t", "(",
                ")", ",", "=", "?", ".", ";", "'", "\"", "[", "]", "--", "/*", "*/", "\n", "1", "\\", "$$");
        Random random = new Random(11);
        for (int i = 0; i < 20_000; i++) {
            String tail = random.ints(random.nextInt(14), 0, pieces.size())
                    .mapToObj(pieces::get)
                    .collect(Collectors.joining(" "));
            assertThat(read(tail, false)).isNotNull();
            assertThat(read("update product set a = " + tail, true))
                    .as(tail)
                    .containsAnyOf("product", "MENTIONED", "UNKNOWN");
        }
    }

    @Test
    void anUnknownHibernateIsRefused() {
        assertThat(HibernateVersionCheck.refusal(Version.getVersionString())).isEmpty();
        assertThat(HibernateVersionCheck.refusal("7.4.9.Final")).isEmpty();
        assertThat(List.of("7.1.8.Final", "7.5.0.Final", "7.20.0.Final", "8.0.0.Final"))
                .allSatisfy(version -> assertThat(
                                HibernateVersionCheck.refusal(version).orElseThrow())
                        .contains(version, "allow-unknown-hibernate"));
    }
}
