package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.RedisProcess;
import java.io.IOException;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.function.Executable;

/** Two nodes with the change feed, and a third writer that is no node. */
abstract class FeedNodes extends LoadedNodes {

    RedisProcess redis;

    abstract String store();

    @Override
    List<List<String>> settings() {
        redis = stoppedLater(new RedisProcess());
        return Collections.nCopies(
                2,
                List.of(
                        "quarkus.samovar.store=" + store(),
                        "quarkus.redis.hosts=" + redis.url(),
                        "quarkus.samovar.feed.enabled=true",
                        "quarkus.samovar.feed.heartbeat=200ms",
                        "quarkus.samovar.shared.lease-time=1s",
                        "quarkus.datasource.jdbc.validate-on-borrow=true"));
    }

    @BeforeAll
    void publish() throws SQLException {
        sql("alter table Jar replica identity full; create publication samovar for table Shelf, Maker, Jar");
        awaitFeeds();
    }

    void awaitFeeds() {
        until(() -> nodes.stream().allMatch(node -> node.get("/feed").equals("true")));
    }

    @Override
    void awaitRecovery() {
        awaitFeeds();
    }

    /** The values must also come from the cache again. */
    @Override
    void underLoad(String name, Executable fault) {
        super.underLoad(name, fault);
        until(() -> {
            int before = fills();
            nodes.forEach(node -> node.get("/cached/1"));
            return fills() == before;
        });
    }

    @Override
    void request(Random random) {
        int kind = random.nextInt(6);
        int jar = random.nextInt(JARS);
        if (kind == 5) {
            try {
                sql("update Jar set label = 'o" + random.nextInt(1000) + "', shelf_id = " + random.nextInt(SHELVES)
                        + " where id = " + jar);
                count("outside commits").increment();
            } catch (SQLException down) {
                count("refused while PostgreSQL was down").increment();
            }
            return;
        }
        String route = switch (kind) {
            case 0 -> "/rename/" + jar + "/r" + random.nextInt(1_000_000);
            case 1 -> "/move/" + jar + "/" + random.nextInt(SHELVES);
            default -> "/cached/" + random.nextInt(SHELVES);
        };
        nodes.get(random.nextInt(2))
                .send(kind < 2 ? "POST" : "GET", route)
                .ifPresent(response -> count(
                                response.statusCode() >= 300 ? "failed requests" : kind < 2 ? "commits" : "reads")
                        .increment());
    }

    /** The node commits to the shelf that nothing else marks, and dies before its mark. */
    void dieAfterACommit(int node) throws IOException {
        NodeProcess other = nodes.get(1 - node);
        other.get("/cached/20");
        assertThat(nodes.get(node).send("POST", "/signal/KILL/60/" + UUID.randomUUID()))
                .isEmpty();
        nodes.get(node).awaitDeath();
        awaitTruth(other);
        until(() -> sql("select 1 from pg_replication_slots having count(*) = 1"));
        nodes.get(node).start();
    }
}
