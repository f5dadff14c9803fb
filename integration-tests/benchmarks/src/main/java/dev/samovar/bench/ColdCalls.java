package dev.samovar.bench;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ManagedContext;
import io.quarkus.arc.Unremovable;
import io.quarkus.cache.CacheResult;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import java.util.function.DoubleSupplier;
import java.util.function.LongFunction;

/** What observing and storing add to a call that finds nothing cached. Each call has a new key, and a request of its own. */
@Singleton
@Unremovable
public class ColdCalls {
    private static final int[] ROWS = {1, 16, 100};

    private final Database database;
    private long key;

    ColdCalls(Database database) {
        this.database = database;
    }

    /** Reads one row, a rack of 16 in 5 queries, or 100 in one query. */
    private static String read(EntityManager em, int rows, long key) {
        return switch (rows) {
            case 1 -> em.find(Model.Bag.class, key % Racks.COUNT).name;
            case 16 -> Racks.view(em, key % Racks.COUNT).name();
            default ->
                ""
                        + em.createQuery("from Jar where aisle.id = ?1", Model.Jar.class)
                                .setParameter(1, 1 + key % Database.AISLES)
                                .getResultList()
                                .size();
        };
    }

    @KeepWarm
    String warm(int rows, long key) {
        return read(database.watched, rows, key);
    }

    /** It is stored in the same way, but its queries aren't observed, and it has no read set. */
    @Cached
    String unobserved(int rows, long key) {
        return read(database.watched, rows, key);
    }

    @CacheResult(cacheName = "cold")
    String cacheResult(int rows, long key) {
        return read(database.plain, rows, key);
    }

    private DoubleSupplier calls(LongFunction<String> call) {
        ManagedContext request = Arc.container().requestContext();
        return () -> Rounds.nanos(20, i -> {
                    request.activate();
                    requireNonNull(call.apply(key++));
                    request.terminate();
                })
                / 1000;
    }

    void run() {
        Rounds.warmUntilCompiled(() -> {
            for (int rows : ROWS) {
                Rounds.warm(100, calls(each -> warm(rows, each)));
                Rounds.warm(100, calls(each -> unobserved(rows, each)));
                Rounds.warm(100, calls(each -> cacheResult(rows, each)));
            }
            return 0;
        });
        for (int rows : ROWS) {
            DoubleSupplier ours = calls(each -> warm(rows, each));
            DoubleSupplier peer = calls(each -> cacheResult(rows, each));

            String work = "A cold call that reads " + rows + (rows == 1 ? " row" : " rows");
            Rounds.compare(work + "; with no read set", "µs", 301, ours, calls(each -> unobserved(rows, each)));
            Rounds.compare(work + "; no cache", "µs", 301, ours, calls(each -> read(database.plain, rows, each)));
            Rounds.compare(work + "; @CacheResult", "µs", 301, ours, peer);
        }
    }
}
