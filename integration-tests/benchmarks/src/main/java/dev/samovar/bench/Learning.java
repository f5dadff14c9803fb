package dev.samovar.bench;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.UUID;
import java.util.function.DoubleSupplier;
import java.util.function.ToLongFunction;

/** What learning adds to a fill that has nothing new to learn, and to a hit. */
@Singleton
public class Learning {
    private static final int ENTITIES = 200;

    private final Database database;
    private final Samovar samovar;

    Learning(Database database, Samovar samovar) {
        this.database = database;
        this.samovar = samovar;
    }

    private Warmer<Long, Long> warmer(boolean learn, String query, ToLongFunction<Model.Jar> shown) {
        return samovar.fill(Definition.of("learning" + UUID.randomUUID(), Long.class, Long.class)
                .entity(Model.Aisle.class)
                .onlyCached(true)
                .learn(learn)
                .fill(id -> {
                    List<Model.Jar> jars = database.watched
                            .createQuery(query, Model.Jar.class)
                            .setParameter(1, id)
                            .getResultList();
                    long sum = jars.stream().mapToLong(shown).sum();
                    if (jars.size() != ENTITIES) {
                        throw new IllegalStateException("The fill must load " + ENTITIES + " entities");
                    }
                    return sum;
                }));
    }

    private static DoubleSupplier fills(Warmer<Long, Long> warmer, int count) {
        return () -> Rounds.nanos(count, i -> {
                    warmer.evict(1L);
                    warmer.drink(1L);
                })
                / 1000;
    }

    void run() {
        Database.commit(() -> database.watched
                .createNativeQuery("update Jar set aisle_id = case when id <= " + ENTITIES + " then 1 else 2 end")
                .executeUpdate());
        compare("in one query", 50, "from Jar where aisle.id = ?1", jar -> jar.stamp);
        Warmer<Long, Long> learning = warmer(true, "from Jar where aisle.id = ?1", jar -> jar.stamp);
        Warmer<Long, Long> declared = warmer(false, "from Jar where aisle.id = ?1", jar -> jar.stamp);
        Rounds.compare(
                "Hit with learning; learn = false",
                "ns",
                () -> Rounds.nanos(2_000_000, i -> learning.drink(1L)),
                () -> Rounds.nanos(2_000_000, i -> declared.drink(1L)));

        compare("and a lazy collection of each", 3, "from Jar where aisle.id = ?1", jar -> jar.lids.size());
    }

    private void compare(String how, int count, String query, ToLongFunction<Model.Jar> shown) {
        DoubleSupplier learning = fills(warmer(true, query, shown), count);
        DoubleSupplier declared = fills(warmer(false, query, shown), count);
        for (int i = 0; i < 100; i++) {
            Rounds.warm(1, learning);
            Rounds.warm(1, declared);
        }
        Rounds.compare(
                "Fill of " + ENTITIES + " entities " + how + ", with learning; learn = false",
                "µs",
                101,
                learning,
                declared);
    }
}
