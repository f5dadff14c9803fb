package dev.samovar.cluster;

import dev.samovar.testing.Link;
import dev.samovar.testing.RedisProcess;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

class RedisIT extends Faults {
    private RedisProcess redis;

    @Override
    List<List<String>> settings() throws IOException {
        redis = stoppedLater(new RedisProcess());
        link = stoppedLater(new Link(redis.port));
        return Stream.of(link.port(), redis.port, redis.port)
                .map(port -> List.of("quarkus.samovar.store=redis", "quarkus.redis.hosts=redis://127.0.0.1:" + port))
                .toList();
    }

    @Override
    int copies() {
        return 1;
    }

    /** It comes back from an old snapshot. */
    @Override
    void restartStore() {
        redis.send("SAVE");
        redis.freeze();
        awaitCommits();
        redis.thaw();
        awaitCommits();
        redis.kill();
        awaitCommits();
        redis.start();
    }
}
