package dev.samovar.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.function.DoubleSupplier;
import java.util.function.IntConsumer;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Measures a subject and its peer in alternating rounds, and prints a row of the table. */
final class Rounds {
    static final int UNDER_LOAD = Integer.getInteger("bench.rounds", 9);
    private static final int ROUNDS = 31;
    private static final int MAX_WARMING_ROUNDS = 200;
    private static final double IDLE_COMPILER_SHARE = 0.05;

    private Rounds() {}

    static void compare(String work, String unit, DoubleSupplier ours, DoubleSupplier peer) {
        compare(work, unit, ROUNDS, ours, peer);
    }

    /** The first two rounds warm up. Who goes first alternates. */
    static void compare(String work, String unit, int rounds, DoubleSupplier ours, DoubleSupplier peer) {
        double[][] results = new double[3][rounds];
        for (int round = -2; round < rounds; round++) {
            boolean first = round % 2 == 0;
            double one = (first ? ours : peer).getAsDouble();
            double other = (first ? peer : ours).getAsDouble();
            int at = Math.max(0, round);
            results[0][at] = first ? one : other;
            results[1][at] = first ? other : one;
            results[2][at] = results[0][at] / results[1][at];
        }
        Arrays.stream(results).forEach(Arrays::sort);
        // Of many short rounds, the middle four fifths say more than the extremes.
        int trimmed = rounds / 10;
        row(
                work,
                number(results[0][rounds / 2]) + " " + unit,
                number(results[1][rounds / 2]) + " " + unit,
                number(results[2][rounds / 2]),
                number(results[2][trimmed]) + " to " + number(results[2][rounds - 1 - trimmed]));
    }

    @SuppressWarnings("ReturnValueIgnored")
    static void warm(int times, DoubleSupplier work) {
        IntStream.range(0, times).forEach(i -> work.getAsDouble());
    }

    /** Repeats the work until the compiler has been nearly idle for a round of it, which takes minutes on two saturated cores. */
    static void warmUntilCompiled(DoubleSupplier... work) {
        CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
        for (int round = 0; round < MAX_WARMING_ROUNDS; round++) {
            long compiled = compiler.getTotalCompilationTime();
            long start = System.nanoTime();
            Arrays.stream(work).forEach(each -> warm(1, each));
            long millis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
            if (compiler.getTotalCompilationTime() - compiled < millis * IDLE_COMPILER_SHARE) {
                return;
            }
        }
        throw new IllegalStateException("The compiler is still busy after " + MAX_WARMING_ROUNDS + " rounds");
    }

    static double median(double[] values) {
        return Arrays.stream(values)
                .sorted()
                .skip(values.length / 2)
                .findFirst()
                .orElseThrow();
    }

    static void ratio(String work, double ours, double peer, String unit) {
        row(work, number(ours) + " " + unit, number(peer) + " " + unit, number(ours / peer), "");
    }

    static void note(String work, double ours, String unit) {
        row(work, number(ours) + " " + unit, "", "", "");
    }

    static void row(String... cells) {
        System.out.println("| " + String.join(" | ", cells) + " |");
    }

    static String number(double value) {
        return BigDecimal.valueOf(value)
                .round(new MathContext(3))
                .stripTrailingZeros()
                .toPlainString();
    }

    private static RunResult run(String benchmark, int threads, UnaryOperator<ChainedOptionsBuilder> more) {
        try {
            return new Runner(more.apply(new OptionsBuilder()
                                    .include("Hits." + benchmark + "$")
                                    .forks(0)
                                    .threads(threads)
                                    .mode(Mode.AverageTime)
                                    .timeUnit(TimeUnit.NANOSECONDS)
                                    .warmupIterations(0)
                                    .measurementIterations(1)
                                    .measurementTime(TimeValue.milliseconds(250))
                                    .shouldFailOnError(true)
                                    .verbosity(VerboseMode.SILENT))
                            .build())
                    .runSingle();
        } catch (RunnerException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Nanoseconds for each call. */
    static DoubleSupplier jmh(String benchmark, int threads) {
        return () ->
                run(benchmark, threads, options -> options).getPrimaryResult().getScore();
    }

    static double bytesAllocated(String benchmark) {
        return requireNonNull(run(benchmark, 1, options -> options.addProfiler(GCProfiler.class))
                        .getSecondaryResults()
                        .get("gc.alloc.rate.norm"))
                .getScore();
    }

    /** Nanoseconds for each of {@code count} runs. */
    static double nanos(int count, IntConsumer work) {
        long start = System.nanoTime();
        for (int i = 0; i < count; i++) {
            work.accept(i);
        }
        return (System.nanoTime() - start) / (double) count;
    }

    static String url(String route) {
        return "http://127.0.0.1:" + System.getProperty("quarkus.http.port") + route;
    }

    /** Requests a second. */
    static DoubleSupplier wrk(String route) {
        return () -> requestsPerSecond(new ProcessBuilder("wrk", "-t1", "-c32", "-d1s", url(route)), "Requests/sec");
    }

    static double requestsPerSecond(ProcessBuilder wrk, String label) {
        try {
            String report = new String(
                    wrk.redirectErrorStream(true).start().getInputStream().readAllBytes(), UTF_8);
            Matcher rate = Pattern.compile(label + ":\\s+(\\S+)").matcher(report);
            if (report.contains("Non-2xx") || !rate.find()) {
                throw new IllegalStateException(report);
            }
            return Double.parseDouble(rate.group(1));
        } catch (IOException e) {
            throw new UncheckedIOException("The HTTP benchmarks need wrk on the PATH", e);
        }
    }
}
