package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.test.support.MySql;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import java.util.concurrent.Phaser;
import java.util.stream.LongStream;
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
    void twoMinusSignsAreNoComment() {
        mirror.expect(() -> Zoo.sql("update Kid set name = 'x' where id = 1--1"), "kids", ALL);
    }

    @Test
    void aTransactionThatWritesFirstKeepsItsLaterSnapshotAndWidens() {
        tx(() -> {
            Zoo.sql("update Kid set hub_id = 4 where id = 1");
            tx(() -> Zoo.get(Zoo.Memo.class, 1).name = "committed since");
            assertThat(Zoo.get(Zoo.Memo.class, 1).name).isEqualTo("committed since");
        });
        mirror.expectRefills("kids", ALL);
    }

    @Test
    void aSlugThatDiffersByCaseFollowsItsRow() {
        assertThat(samovar.<String>drink("slug", "S1")).contains("s1");
        tx(() -> Zoo.hub(1).name = "renamed");
        assertThat(samovar.<String>drink("slug", "S1")).contains("renamed");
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
        tx(() -> Zoo.unseen("alter table Kid modify id bigint auto_increment"));
        mirror.expect(
                () -> Zoo.jdbc("insert into Kid (id, version, name, noise, hub_id) values (0, 0, '', 0, 4)"),
                "kids",
                ALL);
    }
}
