package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import org.junit.jupiter.api.Test;

class FeedWithRedisIT extends FeedNodes {
    @Override
    String store() {
        return "redis";
    }

    @Test
    void oneNodeReadsTheFeedAndAnotherTakesOver() throws SQLException {
        underLoad("rounds without a fault", this::awaitCommits);
        assertThat(sql("select 1 from pg_replication_slots having count(*) = 1"))
                .isTrue();
        underLoad("deaths of the first node", () -> dieAfterACommit(0));
        underLoad("deaths of the second node", () -> dieAfterACommit(1));
        assertThat(counts).doesNotContainKey("failed requests");
    }
}
