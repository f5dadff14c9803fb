package dev.samovar.cluster;

import dev.samovar.testing.Link;
import dev.samovar.testing.MemcachedProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;

@Tag("memcached")
class MemcachedIT extends Faults {
    private MemcachedProcess memcached;

    @Override
    List<List<String>> settings() throws IOException {
        memcached = stoppedLater(new MemcachedProcess());
        // Every node must list the same server, so one name leads the first node to the link, and the second past it.
        link = stoppedLater(
                new Link(memcached.port, new ServerSocket(memcached.port, 50, InetAddress.getByName("127.0.0.2"))));
        List<List<String>> settings = new ArrayList<>();
        for (String address : List.of("127.0.0.2", "127.0.0.1")) {
            java.nio.file.Path hosts = Files.writeString(
                    java.nio.file.Path.of("target", "hosts-" + address), address + " cache\n127.0.0.1 localhost\n");
            settings.add(List.of(
                    "jdk.net.hosts.file=" + hosts,
                    "quarkus.samovar.store=memcached",
                    "quarkus.samovar.memcached.hosts=cache:" + memcached.port));
        }
        return settings;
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
