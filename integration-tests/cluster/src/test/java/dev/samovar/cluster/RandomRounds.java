package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.testing.RandomReads;
import dev.samovar.testing.Waiting;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The oracle across processes: warmers that read at random, and commits on every node at once. In each round one warmer starts cold.
 * The system properties {@code oracle.seed} and {@code oracle.commits} repeat it or make it longer.
 */
final class RandomRounds {
    private static final int WARMERS = 4;
    private static final int WARM_VALUES = 12;
    private static final int COMMITS_PER_ROUND = 4;
    private static final List<RandomReads.Link> LINKS = List.of(
            RandomReads.toMany("Shelf", "jars", "Jar", "shelf_id"),
            RandomReads.toOne("Jar", "shelf", "Shelf"),
            RandomReads.toOne("Jar", "maker", "Maker"),
            RandomReads.toMany("Maker", "jars", "Jar", "maker_id"));

    private final Random random = new Random(Long.getLong("oracle.seed", 1));
    private final Map<Integer, String> reads = new HashMap<>();
    private final List<NodeProcess> nodes;
    private long commits;
    private long fills;

    RandomRounds(List<NodeProcess> nodes) {
        this.nodes = nodes;
    }

    private int settledFills(int cold) {
        nodes.forEach(node -> node.get("/learning/idle/" + cold));
        return nodes.stream()
                .mapToInt(node -> Integer.parseInt(node.get("/learning/idle/" + cold)))
                .sum();
    }

    private void drawAnew(int warmer) {
        settledFills(warmer);
        reads.put(
                warmer,
                new RandomReads(LINKS, random)
                        .fill("Shelf").stream()
                                .map(read -> read.kind() + " " + read.text())
                                .collect(Collectors.joining("\n")));
        nodes.forEach(node -> assertThat(node.send("PUT", "/learning/" + warmer, reads.get(warmer)))
                .isPresent());
    }

    private void compareAll() {
        for (int warmer = 0; warmer < WARMERS; warmer++) {
            String truth = nodes.get(0).get("/learning/" + warmer + "/truth");
            for (NodeProcess node : nodes) {
                assertThat(node.get("/learning/" + warmer))
                        .as(reads.get(warmer))
                        .isEqualTo(truth);
            }
        }
    }

    /** Call it while no other client writes. */
    void play() {
        IntStream.range(0, WARMERS).forEach(this::drawAnew);
        compareAll();
        for (int round = 0; round < Integer.getInteger("oracle.commits", 28) / COMMITS_PER_ROUND; round++) {
            playRound();
        }
    }

    private void playRound() {
        int cold = random.nextInt(WARMERS);
        drawAnew(cold);
        int before = settledFills(cold);
        int reader = random.nextInt(nodes.size());
        boolean beforeACommit = random.nextBoolean();
        List<CompletableFuture<?>> work = new ArrayList<>();
        for (int i = 0; i < COMMITS_PER_ROUND; i++) {
            NodeProcess node = nodes.get(i % nodes.size());
            String route = "/learning/write/" + random.nextInt(9) + "/" + (1 + random.nextInt(4)) + "/"
                    + (1 + random.nextInt(4))
                    + (beforeACommit && i == reader
                            ? "?peer=" + nodes.get((i + 1) % nodes.size()).port() + "&warmer=" + cold
                            : "");
            work.add(Waiting.inThread(() -> {
                node.post(route);
                return null;
            }));
        }
        if (!beforeACommit) {
            nodes.get(reader).get("/learning/" + cold);
        }
        work.forEach(Waiting::result);
        compareAll();
        commits += COMMITS_PER_ROUND;
        fills += settledFills(cold) - before;
    }

    /** @param copies how many nodes fill each value */
    void checkFills(int copies) {
        System.out.printf("%d nodes: %d commits, %d refills, nothing stale%n", nodes.size(), commits, fills);
        assertThat((double) fills / commits / copies)
                .as("refills for each commit, of the values that were warm")
                .isPositive()
                .isLessThan(WARM_VALUES / 3.0);
    }
}
