package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.Queue;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** Faults under load. The system property {@code cluster.minutes} repeats the faults. */
class ClusterIT extends LoadedNodes {
    private final Queue<String> failures = new ConcurrentLinkedQueue<>();

    @Test
    void nothingIsStaleAndNoCommitFailsThroughFaults() throws Exception {
        aWriteOnOneNodeIsReadOnTheOtherAndCostsOneFill();
        aNoteOfFormatOneIsFinishedByItsOwnApplicationAlone();
        long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(Long.getLong("cluster.minutes", 0));
        do {
            underLoad("freezes", () -> {
                redis.freeze();
                awaitCommits();
                redis.thaw();
            });
            underLoad("restarts from an old snapshot", () -> {
                redis.send("SAVE");
                awaitCommits();
                redis.kill();
                awaitCommits();
                redis.start();
            });
            underLoad("deaths between commit and mark", () -> {
                // No other write marks this jar's shelf.
                nodes.get(1).get("/cached/20");
                assertThat(nodes.get(0).send("POST", "/die/60/" + UUID.randomUUID()))
                        .isEmpty();
                nodes.get(0).awaitDeath();
                until(() -> nodes.get(1).get("/cached/20").equals(nodes.get(1).get("/truth/20")));
                nodes.get(0).start();
            });
        } while (System.nanoTime() < end);
        System.out.println("Cluster: " + counts);
    }

    private void aWriteOnOneNodeIsReadOnTheOtherAndCostsOneFill() {

        nodes.get(0).send("POST", "/move/1/2");
        assertThat(nodes.get(1).get("/cached/2")).contains("1moved");
        assertThat(nodes.get(1).get("/cached/1")).doesNotContain("moved");
        int before = fills();
        for (int i = 0; i < 20; i++) {
            nodes.get(i % 2).send("POST", "/rename/3/v" + i);
            assertThat(nodes.get(1 - i % 2).get("/cached/3")).startsWith("[3v" + i + ",");
        }
        assertThat(fills() - before).isEqualTo(20);
    }

    /** These rows are samples of a stored format, and never change. */
    private void aNoteOfFormatOneIsFinishedByItsOwnApplicationAlone() throws SQLException {
        nodes.get(0).get("/cached/20");
        sql("""
                update Jar set label = 'unseen' where id = 60;
                insert into samovar_outbox (id, format, application, name) values
                    ('ours', 1, 'xnZgdeVcLiJH0rRi6ZKQepKCmOBjAzPnSzarPMtQ8WE', 'shelf'),
                    ('theirs', 1, 'another', 'shelf');
                """);

        until(() -> !sql("select 1 from samovar_outbox where id = 'ours'"));

        assertThat(nodes.get(0).get("/cached/20")).contains("unseen");
        assertThat(sql("delete from samovar_outbox where id = 'theirs' returning id"))
                .isTrue();
    }

    @Override
    void awaitRecovery() {
        nodes.forEach(NodeProcess::awaitStore);
        awaitEmptyOutbox();
        assertThat(failures).isEmpty();
    }

    @Override
    void request(Random random) {
        int kind = random.nextInt(5);
        String route = switch (kind) {
            case 0 -> "/rename/" + random.nextInt(JARS) + "/r" + random.nextInt(1_000_000);
            case 1 -> "/move/" + random.nextInt(JARS) + "/" + random.nextInt(SHELVES);
            default -> "/cached/" + random.nextInt(SHELVES);
        };
        nodes.get(random.nextInt(2)).send(kind < 2 ? "POST" : "GET", route).ifPresent(response -> {
            count(kind < 2 ? "commits" : "reads").increment();
            if (response.statusCode() >= 300) {
                failures.add(route + " " + response.statusCode());
            }
        });
    }
}
