package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.test.support.Transactions;
import io.quarkus.test.QuarkusUnitTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

public class WritingOnH2Test extends WaysOfWriting {
    @RegisterExtension
    static final QuarkusUnitTest APP = Zoo.app(false, WaysOfWriting.class, JdbcWrites.class);

    @Override
    String call() {
        tx(() -> Zoo.unseen(
                "create alias if not exists rename_kids as 'void run(java.sql.Connection c) throws Exception {"
                        + " c.createStatement().execute(\"update Kid set name = name || 1\"); }'"));
        return "{call rename_kids()}";
    }

    @Test
    void aWriteThatTheDatabaseCommitsForDdlOutlivesTheRollback() {
        Transactions.rolledBack(() -> {
            Zoo.jdbc("update Kid set name = 'kept' where id = 1");
            Zoo.jdbc("create table Unrelated (id int)");
        });
        assertThat(samovar.<String>drink("kids", 1L)).contains("kept");
    }

    @Test
    void mergeAndAWriteInsideAQuery() {
        mirror.expect(
                () -> Zoo.sql("merge into Kid k using Hub h on k.id = h.id when matched then update set name = h.slug"),
                "kids",
                1,
                2,
                3,
                4);
        mirror.expect(
                () -> Zoo.em()
                        .createNativeQuery("select id from final table (update Kid set name = 'x' where id = 2)")
                        .getResultList(),
                "kids",
                2);
    }
}
