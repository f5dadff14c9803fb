package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.runtime.store.shared.LogStore;
import dev.samovar.testing.Link;
import dev.samovar.testing.Waiting;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/** What every way of running several nodes must get through. Node 0 is the one that suffers. */
abstract class Faults extends LoadedNodes {
    /** {@code commit-wait}, and as much again twice over for a machine that runs three nodes on two cores. */
    private static final Duration LONGEST_COMMIT = Duration.ofSeconds(6);

    private final Queue<String> failures = new ConcurrentLinkedQueue<>();

    /** Node 0's way to the store, or to the others. */
    Link link;

    abstract void restartStore() throws Exception;

    /** How many nodes fill each value. */
    abstract int copies();

    @Override
    void awaitRecovery() {
        awaitCaching();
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
        long start = System.nanoTime();
        HttpResponse<String> response = nodes.get(1 + random.nextInt(nodes.size() - 1))
                .send(kind < 2 ? "POST" : "GET", route)
                .orElseThrow();
        Duration took = Duration.ofNanos(System.nanoTime() - start);
        count(kind < 2 ? "commits" : "reads").increment();
        if (response.statusCode() >= 300 || (kind < 2 && took.compareTo(LONGEST_COMMIT) > 0)) {
            failures.add(route + " gave " + response.statusCode() + " after " + took);
        }
    }

    private void awaitOthers() {
        nodes.subList(1, nodes.size()).forEach(Cluster::awaitTruth);
    }

    @Test
    void aWriteOnOneNodeIsReadOnTheNextAtOnceAndCostsOneFill() {
        awaitCaching();
        nodes.get(0).post("/move/3/3");
        // A node's first fill in a caller runs twice, so each gets that behind it.
        for (NodeProcess node : nodes) {
            node.post("/evict/3");
            node.get("/cached/3");
            node.get("/learning/idle/0");
        }
        nodes.forEach(node -> node.get("/cached/3"));
        nodes.forEach(node -> node.get("/learning/idle/0"));
        int before = fills();
        for (int i = 0; i < 20; i++) {
            nodes.get(i % nodes.size()).post("/rename/3/v" + i + ".");
            assertThat(nodes.get((i + 1) % nodes.size()).get("/cached/3")).contains("3v" + i + ".");
            // A refill that the next commit overtakes may have a second beside it.
            nodes.forEach(node -> node.get("/learning/idle/0"));
        }
        assertThat(fills() - before).isBetween(20, 20 * copies());

        nodes.get(0).post("/move/3/19");
        assertThat(nodes.get(1).get("/learning/names/19"))
                .isEqualTo(nodes.get(0).get("/learning/names/19"));
        assertThat(nodes.get(1).get("/cached/3")).doesNotContain("3moved");
    }

    @Test
    void aStreamOnOneNodeFollowsAnothersCommitsInOrderAndThroughAnOutage() throws Exception {
        awaitCaching();
        nodes.get(1).post("/rename/60/100");
        List<String> events = nodes.get(0).listen("/live/20");
        IntStream.range(101, 120).forEach(i -> nodes.get(1).post("/rename/60/" + i));
        until(() -> events.contains("[60119]"));
        link.cut();
        nodes.get(1).post("/rename/60/120");
        until(() -> events.contains("[60120]"));
        link.mend();
        awaitCaching();
        nodes.get(1).post("/rename/60/121");
        until(() -> events.contains("[60121]"));

        assertThat(events).isSorted().doesNotHaveDuplicates();
    }

    /** The system property {@code cluster.minutes} repeats the faults. */
    @Test
    void nothingIsStaleAndNoCommitFailsThroughFaults() {
        RandomRounds oracle = new RandomRounds(nodes);
        NodeProcess victim = nodes.get(0);
        Map<String, Executable> faults = new LinkedHashMap<>();
        faults.put("a death between commit and mark", () -> {
            assertThat(victim.send("POST", "/signal/KILL/60/" + UUID.randomUUID()))
                    .isEmpty();
            awaitOthers();
            victim.start();
        });
        faults.put("a freeze between commit and mark", () -> {
            CompletableFuture<?> commit = Waiting.inThread(() -> victim.send("POST", "/signal/STOP/60/frozen"));
            until(() -> nodes.get(1).get("/truth/20").contains("frozen"));
            awaitOthers();
            nodes.get(1).post("/rename/60/missed");
            victim.signal("CONT");
            assertThat(victim.get("/cached/20")).contains("missed");
            Waiting.result(commit);
        });
        faults.put("a cut link", () -> {
            link.cut();
            for (int i = 0; i < 2; i++) {
                victim.post("/rename/60/cut" + i);
                awaitOthers();
                nodes.get(1).post("/rename/60/unheard" + i);
                assertThat(victim.get("/cached/20")).contains("unheard" + i);
            }
            link.mend();
        });
        faults.put("a restarted store", this::restartStore);
        faults.put("a log that was trimmed", () -> {
            victim.signal("STOP");
            nodes.get(1).post("/rename/60/trimmed");
            nodes.get(1).post("/flood/" + (LogStore.KEPT + 100));
            victim.signal("CONT");
            assertThat(victim.get("/cached/20")).contains("trimmed");
        });

        long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(Long.getLong("cluster.minutes", 0));
        do {
            faults.forEach((name, fault) -> {
                awaitCaching();
                underLoad(name, fault);
                oracle.play();
            });
        } while (System.nanoTime() < end);
        oracle.checkFills(copies());
    }
}
