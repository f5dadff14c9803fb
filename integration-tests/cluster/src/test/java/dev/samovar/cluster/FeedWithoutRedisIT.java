package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** Each node has its own values and its own slot. The system property {@code cluster.minutes} repeats the faults. */
class FeedWithoutRedisIT extends FeedNodes {
    @Override
    String store() {
        return "memory";
    }

    @Test
    void nothingEndsStaleThroughCutsRestartsAndDeaths() {
        long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(Long.getLong("cluster.minutes", 0));
        do {
            underLoad("rounds without a fault", this::awaitCommits);
            underLoad("cuts of the feed", () -> {
                sql("select pg_terminate_backend(active_pid) from pg_replication_slots");
                sql("update Jar set label = md5(random()::text) where id = 60");
                awaitCommits();
            });
            underLoad("restarts of PostgreSQL", () -> {
                // It would not stop, and so not start again, if a feed held it up.
                postgres.close();
                startPostgres();
                sql("update Jar set label = md5(random()::text) where id = 60");
                awaitCommits();
            });
            underLoad("deaths between commit and mark", () -> dieAfterACommit(0));
        } while (System.nanoTime() < end);
        assertThat(redis.keys("*")).isEmpty();
        System.out.println("Feed: " + counts);
    }
}
