package dev.samovar.bench;

import dev.samovar.Samovar;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.integration.OptionalExtensions;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.DoubleSupplier;

/** {@link Racks} under load from {@code wrk}, with default settings. */
@Singleton
@Unremovable
public class WholeApplication implements OptionalExtensions.ListenerFactory {
    private static final int CONNECTIONS = 32;
    private static final int ROUNDS = Integer.getInteger("bench.rounds", 21);
    private static final int SECONDS = 2;

    private final LongAdder waits = new LongAdder();
    private final Racks racks;
    private final Samovar samovar;

    WholeApplication(Racks racks, Samovar samovar) {
        this.racks = racks;
        this.samovar = samovar;
    }

    @Override
    public CacheListener of(CacheSpec spec) {
        return !spec.name().startsWith("rack")
                ? CacheListener.NONE
                : new CacheListener() {
                    @Override
                    public void read(Read outcome) {
                        if (outcome != Read.HIT) {
                            waits.increment();
                        }
                    }
                };
    }

    /** @param route {@code method} or {@code endpoint} for Samovar; {@code local} or {@code remote} for the peer */
    private record Load(String route, int writePercent, double pauseMillis) {
        double requestsPerSecond(int uncountedSeconds) {
            try (InputStream text = WholeApplication.class.getResourceAsStream("/racks.lua")) {
                java.nio.file.Path script = Files.write(Files.createTempFile("racks", ".lua"), text.readAllBytes());
                ProcessBuilder wrk = new ProcessBuilder(
                        "wrk",
                        "-t1",
                        "-c" + CONNECTIONS,
                        "-d" + (uncountedSeconds + SECONDS) + "s",
                        "--timeout",
                        "10s",
                        "-s",
                        script.toString(),
                        Rounds.url(""),
                        "--",
                        "/racks/" + route + "/",
                        route.matches("local|remote") ? "/racks/evict-" + route + "/" : "/racks/write/",
                        Double.toString(writePercent / 100.0),
                        Integer.toString(Racks.COUNT),
                        Integer.toString(Racks.BAGS),
                        Double.toString(pauseMillis),
                        Integer.toString(uncountedSeconds));
                if (pauseMillis > 0) {
                    wrk.environment().put("PAUSED", "yes");
                }
                double rate = Rounds.requestsPerSecond(wrk, "Counted requests/sec");
                Files.delete(script);
                return rate;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    /** A round begins with a second that isn't counted, since Samovar has refilled everything before it. */
    private DoubleSupplier rate(Load load) {
        return () -> {
            double rate = load.requestsPerSecond(1);
            samovar.awaitIdle(Duration.ofMinutes(1));
            return rate;
        };
    }

    /** Reads, writes and fills are all frequent at this share of writes. */
    private void warm(String ours, String peer) {
        Rounds.warmUntilCompiled(rate(new Load(ours, 10, 0)), rate(new Load(peer, 10, 0)));
    }

    private void compare(String work, String ours, String peer, int writePercent) {
        DoubleSupplier ourRate = rate(new Load(ours, writePercent, 0));
        DoubleSupplier peerRate = rate(new Load(peer, writePercent, 0));
        Rounds.warmUntilCompiled(ourRate, peerRate);
        Rounds.compare(work.formatted(writePercent + "%"), "requests/s", ROUNDS, ourRate, peerRate);
    }

    void throughMethod() {
        warm("method", "local");
        for (int percent : new int[] {1, 10, 100}) {
            compare("Whole application, %s writes; @CacheResult evicted by hand", "method", "local", percent);
        }
        double saturated = rate(new Load("local", 10, 0)).getAsDouble();
        double pause = CONNECTIONS * 1000 / (saturated / 3);
        Rounds.compare(
                "Reads that wait, at a third of saturation and 10% writes; the same",
                "of 1,000",
                ROUNDS,
                waited(new Load("method", 10, pause), waits),
                waited(new Load("local", 10, pause), racks.fillsByHand()));
    }

    /** For the peer it counts only the reads that ran the method, and not those that waited for another's. */
    private static DoubleSupplier waited(Load load, LongAdder count) {
        return () -> {
            count.reset();
            double reads = load.requestsPerSecond(0) * SECONDS * (100 - load.writePercent) / 100;
            return count.sum() * 1000 / reads;
        };
    }

    void throughEndpoint() {
        warm("endpoint", "local");
        for (int percent : new int[] {1, 10}) {
            compare("Warm endpoint, %s writes; @CacheResult evicted by hand", "endpoint", "local", percent);
        }
    }

    void onRedis() {
        compare("Whole application on Redis, %s writes; quarkus-redis-cache by hand", "method", "remote", 10);
    }
}
