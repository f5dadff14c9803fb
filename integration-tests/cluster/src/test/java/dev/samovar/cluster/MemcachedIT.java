package dev.samovar.cluster;

import dev.samovar.testing.Link;
import dev.samovar.testing.MemcachedProcess;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

@Tag("memcached")
class MemcachedIT extends Faults {
    private MemcachedProcess memcached;

    @Override
    List<List<String>> settings() throws IOException {
        memcached = stoppedLater(new MemcachedProcess());
        link = stoppedLater(new Link(memcached.port));
        return Stream.of(link.port(), memcached.port)
                .map(port ->
                        List.of("quarkus.samovar.store=memcached", "quarkus.samovar.memcached.hosts=127.0.0.1:" + port))
                .toList();
    }

    @Override
    int copies() {
        return 1;
    }

    @Override
    void restartStore() {
        memcached.close();
        awaitCommits();
        memcached.start();
    }
}
