package dev.samovar.bench;

import static java.util.Objects.requireNonNull;

import dev.samovar.Samovar;
import io.quarkus.arc.Unremovable;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleSupplier;
import java.util.function.IntConsumer;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Hits inside a transaction, whose session holds entities that the value depends on. */
@Singleton
@Unremovable
public class InTransactions {
    private static final int EXPORTED = 3500;

    private final EntityManager em;
    private final Cachers cachers;
    private final Racks racks;

    InTransactions(Database database, Cachers cachers, Racks racks) {
        this.em = database.watched;
        this.cachers = cachers;
        this.racks = racks;
    }

    private List<Model.Bag> load(int bags) {
        return em.createQuery("from Bag where id < :end", Model.Bag.class)
                .setParameter("end", (long) bags)
                .getResultList();
    }

    private DoubleSupplier holding(int entities, IntConsumer hit) {
        return () -> QuarkusTransaction.requiringNew().call(() -> {
            load(entities);
            return Rounds.nanos(100_000, hit);
        });
    }

    /** Milliseconds to list the bags, each with its rack's view. */
    private DoubleSupplier export(LongFunction<Racks.View> view) {
        return () -> Rounds.nanos(
                        1,
                        i -> Database.commit(() ->
                                load(EXPORTED).forEach(bag -> requireNonNull(view.apply(bag.id % Racks.COUNT)))))
                / 1e6;
    }

    void run(Samovar samovar) {
        for (int pass = 0; pass < 2; pass++) {
            LongStream.range(0, Racks.COUNT).forEach(id -> {
                racks.keptWarm(id);
                cachers.cacheResult(id);
            });
            samovar.awaitIdle(Duration.ofMinutes(1));
        }
        for (int entities : new int[] {0, 20, 1000, 10_000}) {
            DoubleSupplier ours = holding(entities, i -> racks.keptWarm(i % Racks.COUNT));
            DoubleSupplier peer = holding(entities, i -> cachers.cacheResult((long) (i % Racks.COUNT)));
            Stream.of(ours, peer).forEach(work -> Rounds.warm(10, work));
            Rounds.compare(
                    String.format(Locale.ROOT, "Hit in a transaction that holds %,d entities; @CacheResult", entities),
                    "ns",
                    ours,
                    peer);
        }
        DoubleSupplier cached = export(racks::keptWarm);
        DoubleSupplier uncached = export(id -> Racks.view(em, id));
        Stream.of(cached, uncached).forEach(work -> Rounds.warm(10, work));
        Rounds.compare("Export of 3,500 entities with a value for each; no cache", "ms", 11, cached, uncached);
    }
}
