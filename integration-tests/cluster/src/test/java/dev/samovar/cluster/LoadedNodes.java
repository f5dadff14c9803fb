package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.Waiting;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.function.Executable;

/** Nodes that meet faults while clients write and read. */
abstract class LoadedNodes extends Cluster {
    static final int SHELVES = 20;
    static final int JARS = 60;

    final Map<String, LongAdder> counts = new ConcurrentSkipListMap<>();

    /** Makes one client's next request, and counts it. */
    abstract void request(Random random);

    /** Waits until every mark has been delivered. */
    abstract void awaitRecovery();

    LongAdder count(String what) {
        return counts.computeIfAbsent(what, absent -> new LongAdder());
    }

    void awaitCommits() {
        long before = count("commits").sum();
        until(() -> count("commits").sum() > before + 50);
    }

    /** After the fault every value must be right. */
    void underLoad(String name, Executable fault) {
        AtomicBoolean running = new AtomicBoolean(true);
        List<CompletableFuture<Object>> clients = IntStream.range(0, 4)
                .mapToObj(client -> Waiting.inThread(() -> {
                    for (Random random = new Random(count("commits").sum() + client); running.get(); ) {
                        request(random);
                    }
                    return null;
                }))
                .toList();
        try {
            awaitCommits();
            Assertions.assertDoesNotThrow(fault);
        } finally {
            running.set(false);
        }
        clients.forEach(Waiting::result);
        count(name).increment();
        awaitRecovery();
        for (int shelf = 0; shelf <= SHELVES; shelf++) {
            for (NodeProcess node : nodes) {
                assertThat(node.get("/cached/" + shelf)).as("after " + name).isEqualTo(node.get("/truth/" + shelf));
                count("values compared").increment();
            }
        }
    }
}
