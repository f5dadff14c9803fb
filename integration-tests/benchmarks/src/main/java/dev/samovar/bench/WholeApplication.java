package dev.samovar.bench;

import dev.samovar.Samovar;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.DoubleSupplier;

/** {@link Racks} under load, with default settings. */
@Singleton
@Unremovable
public class WholeApplication {
    private static final Load.Zipf RACKS = new Load.Zipf(Racks.COUNT);

    private final Racks racks;
    private final Samovar samovar;
    private final Waits waits;

    WholeApplication(Racks racks, Samovar samovar, Waits waits) {
        this.racks = racks;
        this.samovar = samovar;
        this.waits = waits;
    }

    /** @param route {@code method} or {@code endpoint} for Samovar; {@code local} or {@code remote} for the peer */
    private static Load load(String route, int writePercent, double pace) {
        String write = route.matches("local|remote") ? "POST /racks/evict-" + route + "/" : "POST /racks/write/";
        return new Load(
                random -> random.nextInt(100) < writePercent
                        ? write + random.nextInt(Racks.COUNT * Racks.BAGS)
                        : "GET /racks/" + route + "/" + RACKS.next(random),
                pace);
    }

    private void compare(String work, String ours, String peer, int... writePercents) {
        // Reads, writes and fills are all frequent at this share of writes.
        Rounds.warmUntilCompiled(
                load(ours, 10, 0).rate(samovar), load(peer, 10, 0).rate(samovar));
        for (int percent : writePercents) {
            DoubleSupplier ourRate = load(ours, percent, 0).rate(samovar);
            DoubleSupplier peerRate = load(peer, percent, 0).rate(samovar);
            Rounds.warmUntilCompiled(ourRate, peerRate);
            Rounds.compare(work.formatted(percent + "%"), "requests/s", Rounds.UNDER_LOAD, ourRate, peerRate);
        }
    }

    void throughMethod() {
        compare("Racks through a method, %s writes; @CacheResult evicted by hand", "method", "local", 1, 10, 100);
        double pace = load("local", 10, 0).rate(samovar).getAsDouble() / 3;
        Rounds.compare(
                "Reads that wait, at a third of saturation and 10% writes; the same",
                "of 1,000",
                Rounds.UNDER_LOAD,
                waited(load("method", 10, pace), waits.count),
                waited(load("local", 10, pace), racks.fillsByHand()));
    }

    /** For the peer it counts only the reads that ran the method, and not those that waited for another's. */
    private static DoubleSupplier waited(Load load, LongAdder count) {
        return () -> {
            count.reset();
            double reads = load.requestsPerSecond(0, 2) * 2 * 0.9;
            return count.sum() * 1000 / reads;
        };
    }

    void throughEndpoint() {
        compare("Racks through an endpoint, %s writes; @CacheResult evicted by hand", "endpoint", "local", 1, 10);
    }

    void onRedis() {
        compare("Racks on Redis, %s writes; quarkus-redis-cache evicted by hand", "method", "remote", 10);
    }
}
