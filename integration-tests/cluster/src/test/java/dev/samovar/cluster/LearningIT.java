package dev.samovar.cluster;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.RandomReads;
import dev.samovar.testing.Waiting;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What one node learns, the other marks for. The system properties {@code oracle.seed} and {@code oracle.commits} repeat the oracle or make it longer. */
class LearningIT extends TwoNodes {
    private static final int WARMERS = 4;
    private static final int COMMITS_PER_ROUND = 4;
    private static final List<RandomReads.Link> LINKS = List.of(
            RandomReads.toMany("Shelf", "jars", "Jar", "shelf_id"),
            RandomReads.toOne("Jar", "shelf", "Shelf"),
            RandomReads.toOne("Jar", "maker", "Maker"),
            RandomReads.toMany("Maker", "jars", "Jar", "maker_id"));

    private final Map<Integer, String> reads = new HashMap<>();

    private void post(int node, String route) {
        assertThat(nodes.get(node)
                        .send("POST", "/learning/" + route)
                        .orElseThrow()
                        .statusCode())
                .isEqualTo(204);
    }

    private int settledFills(int cold) {
        nodes.forEach(node -> node.get("/learning/idle/" + cold));
        return nodes.stream()
                .mapToInt(node -> Integer.parseInt(node.get("/learning/idle/" + cold)))
                .sum();
    }

    private List<String> statusOfNames() {
        return nodes.get(0)
                .send("GET", "/learning/names/19")
                .orElseThrow()
                .headers()
                .allValues("Cache-Status");
    }

    private boolean namesAreAHit() {
        return statusOfNames().equals(List.of("Samovar; hit"));
    }

    /**
     * Waits until each node's commits mark only what they change, and the outbox is empty. Commits mark more for a second after
     * another node's bulk write, and after the sweep of a note that a killed node left in the outbox.
     */
    private void awaitExactMarks() {
        AtomicInteger moves = new AtomicInteger();
        for (int node : List.of(0, 1)) {
            until(() -> {
                until(this::namesAreAHit);
                post(node, "write/6/58/" + (16 + moves.getAndIncrement() % 2));
                return namesAreAHit();
            });
        }
        awaitEmptyOutbox();
    }

    @Test
    void aNodeMarksForWhatAnotherLearnedAlsoAfterItsRestart() throws Exception {
        sql("update Jar set shelf_id = 19, name = 'first' where id = 59");
        awaitExactMarks();
        nodes.get(1).close();
        nodes.get(1).start();
        post(1, "write/6/57/18");
        assertThat(statusOfNames()).as("after a write to other shelves").containsExactly("Samovar; hit");
        post(1, "write/6/59/18");
        assertThat(nodes.get(0).get("/learning/names/19")).doesNotContain("first");
    }

    /** The store loses the warmer's facts and values, as it may at any time. */
    private void drawAnew(int warmer, Random random) {
        reads.put(
                warmer,
                new RandomReads(LINKS, random)
                        .fill("Shelf").stream()
                                .map(read -> read.kind() + " " + read.text())
                                .collect(Collectors.joining("\n")));
        nodes.forEach(node -> assertThat(node.send("PUT", "/learning/" + warmer, reads.get(warmer)))
                .isPresent());
        redis.send(
                "EVAL",
                "for _, key in ipairs(redis.call('KEYS', ARGV[1])) do redis.call('DEL', key) end",
                "0",
                "*:random" + warmer + ":*");
    }

    @Test
    void randomFillsThatStartColdLeaveNothingStale() throws Exception {
        sql("update Jar set shelf_id = 0 where id > 4");
        Random random = new Random(Long.getLong("oracle.seed", 1));
        IntStream.range(0, WARMERS).forEach(warmer -> drawAnew(warmer, random));
        int rounds = Integer.getInteger("oracle.commits", 170) / COMMITS_PER_ROUND;
        long fills = 0;
        for (int round = 0; round < rounds; round++) {
            int cold = random.nextInt(WARMERS);
            drawAnew(cold, random);
            int before = settledFills(cold);
            int reader = random.nextInt(2);
            boolean beforeACommit = random.nextBoolean();
            List<CompletableFuture<?>> work = new ArrayList<>();
            for (int i = 0; i < COMMITS_PER_ROUND; i++) {
                int node = i % 2;
                String route =
                        "write/" + random.nextInt(9) + "/" + (1 + random.nextInt(4)) + "/" + (1 + random.nextInt(4))
                                + (beforeACommit && i == reader
                                        ? "?peer=" + nodes.get(1 - node).port() + "&warmer=" + cold
                                        : "");
                work.add(Waiting.inThread(() -> {
                    post(node, route);
                    return null;
                }));
            }
            if (!beforeACommit) {
                nodes.get(reader).get("/learning/" + cold);
            }
            work.forEach(Waiting::result);
            fills += settledFills(cold) - before;
            for (int warmer = 0; warmer < WARMERS; warmer++) {
                assertThat(nodes.get(random.nextInt(2)).get("/learning/" + warmer))
                        .as("round %d: %s", round, reads.get(warmer))
                        .isEqualTo(nodes.get(0).get("/learning/" + warmer + "/truth"));
            }
        }
        System.out.printf(
                "Learning on two nodes: %d commits, %d refills, nothing stale%n", rounds * COMMITS_PER_ROUND, fills);
        assertThat((double) fills / rounds / COMMITS_PER_ROUND)
                .as("refills for each commit, of the 12 values that were warm")
                .isLessThan(6);
    }
}
