package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Definition;
import dev.samovar.Warmer;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Transactions;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import java.net.SocketTimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WritingOnPostgresTest extends WaysOfWriting {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Zoo.app(false, WaysOfWriting.class, JdbcWrites.class))
            .overrideConfigKey("quarkus.samovar.commit-wait", "2s");

    @Override
    String call() {
        tx(() -> Zoo.unseen(
                "create or replace procedure rename_kids() language sql as 'update Kid set name = name || 1'"));
        return "call rename_kids()";
    }

    @Test
    void aTriggersWriteCountsForTheTablesThatItNames() {
        tx(() -> Zoo.jdbc(
                "create or replace function touch() returns trigger language plpgsql as 'begin update Topic set name = new.name where id = 1; return new; end'",
                "create trigger touch after update on Memo for each row execute function touch()"));
        mirror.warm();
        try {
            mirror.expect(() -> Zoo.get(Zoo.Memo.class, 4).name = "x", "kids", ALL);
            mirror.expect(() -> Zoo.get(Zoo.Memo.class, 4).name = "y", "label");
        } finally {
            tx(() -> Zoo.jdbc("drop trigger touch on Memo"));
        }
    }

    @Test
    void aWriteThatCouldNotBeLookedUpIsNotTakenForUnwatched() {
        String rename = "update Kid set name = 'again' where id = 1";
        mirror.warm();
        Transactions.rolledBack(() -> {
            // DDL makes Samovar read the catalog again, and in a failed transaction it can't.
            Zoo.jdbc("create table passing (n int)");
            assertThatThrownBy(() -> Zoo.jdbc("select 1 / 0")).hasStackTraceContaining("division by zero");
            assertThatThrownBy(() -> Zoo.jdbc(rename)).hasStackTraceContaining("transaction is aborted");
        });
        tx(() -> Zoo.jdbc(rename));
        mirror.expectRefills("kids", 1);
    }

    @Test
    void returningAndWith() {
        mirror.expect(
                () -> Zoo.em()
                        .createNativeQuery("update \"kid\" set name = 'x' where id = 2 returning id")
                        .getResultList(),
                "kids",
                2);
        mirror.expect(
                () -> Zoo.em()
                        .createNativeQuery("with gone as (delete from Kid returning id) select * from gone")
                        .getResultList(),
                "kids",
                1,
                2,
                3,
                4);
        mirror.expect(
                () -> Zoo.em()
                        .createNativeQuery("with all_kids as (select * from Kid) select * from all_kids")
                        .getResultList(),
                "kids");
    }

    @Test
    void anAutoCommitWriteThatLandsAfterItsCallerGaveUpIsMarked() {
        tx(() -> {
            Zoo.unseen("select 1 from Kid where id = 1 for update");
            assertThatThrownBy(() -> Waiting.result(Waiting.inThread(() -> {
                        connected(connection -> {
                            connection.setNetworkTimeout(Runnable::run, 100);
                            connection.createStatement().executeUpdate("update Kid set name = 'late' where id = 1");
                        });
                        return null;
                    })))
                    .hasRootCauseInstanceOf(SocketTimeoutException.class);
            assertThat(Waiting.result(Waiting.inThread(() -> samovar.<String>drink("kids", 1L))))
                    .doesNotContain("late");
        });
        Waiting.until(() -> samovar.<String>drink("kids", 1L).contains("late"));
    }

    @Test
    void aWarmerThatCallsAProcedureDoesNotRefillItselfWithoutEnd() {
        tx(() -> Zoo.unseen("create or replace procedure idle() language sql as 'select 1'"));
        Warmer<Long, Integer> calling = samovar.fill(Definition.of("calling", Long.class, Integer.class)
                .entity(Zoo.Memo.class)
                .learn(false)
                .onlyCached(true)
                .fill(id -> fills.of("calling", Zoo.sql("call idle()"))));
        calling.drink(1L);
        assertThat(fills.settled()).containsOnlyOnce("calling");
        calling.evictAll();
    }
}
