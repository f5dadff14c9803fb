package dev.samovar.bench;

import dev.samovar.Samovar;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Requests from {@code wrk}, drawn anew for each run.
 *
 * @param requests gives a line such as {@code GET /path}
 * @param pace the requests a second, or 0 for as many as the application takes
 */
record Load(Function<Random, String> requests, double pace) {
    private static final int CONNECTIONS = 32;
    private static final int MOST_PER_SECOND = 70_000;
    private static final Random RANDOM = new Random(1);

    /** Draws ranks from 0, by Zipf's law. */
    static final class Zipf {
        private final double[] shares;

        Zipf(int count) {
            shares = IntStream.rangeClosed(1, count)
                    .mapToDouble(rank -> 1.0 / rank)
                    .toArray();
            Arrays.parallelPrefix(shares, Double::sum);
        }

        int next(Random random) {
            int at = Arrays.binarySearch(shares, random.nextDouble() * shares[shares.length - 1]);
            return at < 0 ? -at - 1 : at;
        }
    }

    double requestsPerSecond(int uncountedSeconds, int seconds) {
        try (InputStream text = Load.class.getResourceAsStream("/requests.lua")) {
            java.nio.file.Path script = Files.write(Files.createTempFile("requests", ".lua"), text.readAllBytes());
            java.nio.file.Path lines = Files.write(
                    Files.createTempFile("requests", ".txt"),
                    Stream.generate(() -> requests.apply(RANDOM))
                            .limit((long) ((pace > 0 ? 2 * pace : MOST_PER_SECOND) * (uncountedSeconds + seconds)))
                            .toList());
            ProcessBuilder wrk = new ProcessBuilder(
                    "wrk",
                    "-t1",
                    "-c" + CONNECTIONS,
                    "-d" + (uncountedSeconds + seconds) + "s",
                    "--timeout",
                    "10s",
                    "-s",
                    script.toString(),
                    Rounds.url(""),
                    "--",
                    lines.toString(),
                    Double.toString(pace > 0 ? CONNECTIONS * 1000 / pace : 0),
                    Integer.toString(uncountedSeconds));
            if (pace > 0) {
                wrk.environment().put("PAUSED", "yes");
            }
            double rate = Rounds.requestsPerSecond(wrk, "Counted requests/sec");
            Files.delete(script);
            Files.delete(lines);
            return rate;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A round of two seconds. One more before them isn't counted, since Samovar has done all its refills between the rounds. */
    DoubleSupplier rate(Samovar samovar) {
        return () -> {
            double rate = requestsPerSecond(1, 2);
            samovar.awaitIdle(Duration.ofMinutes(1));
            return rate;
        };
    }
}
