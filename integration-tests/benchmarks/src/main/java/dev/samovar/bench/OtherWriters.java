package dev.samovar.bench;

import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.store.feed.ChangeFeed;
import io.agroal.api.AgroalDataSource;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.Unremovable;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import javax.sql.DataSource;

/** What plain JDBC and the change feed cost. */
@Singleton
@Unremovable
public class OtherWriters {
    private final AgroalDataSource pool;
    private final Racks racks;
    private final Samovar samovar;

    private final AgroalDataSource plainPool;

    OtherWriters(AgroalDataSource pool, Database database, Racks racks, Samovar samovar) {
        this.plainPool = database.plainPool;
        this.pool = pool;
        this.racks = racks;
        this.samovar = samovar;
    }

    private static void raise(Connection connection, String table, long id) {
        try (PreparedStatement update =
                connection.prepareStatement("update " + table + " set stamp = stamp + 1 where id = ?")) {
            update.setLong(1, id);
            update.executeUpdate();
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Microseconds for a transaction that reads a row and writes it. */
    private static DoubleSupplier transactions(DataSource source) {
        return () -> Rounds.nanos(
                        20,
                        i -> Database.commit(() -> {
                            try (Connection connection = source.getConnection();
                                    PreparedStatement query =
                                            connection.prepareStatement("select id, stamp from Memo where id = ?")) {
                                query.setLong(1, 1);
                                try (ResultSet row = query.executeQuery()) {
                                    row.next();
                                    raise(connection, "Memo", row.getLong(1));
                                }
                            } catch (SQLException e) {
                                throw new IllegalStateException(e);
                            }
                        }))
                / 1000;
    }

    void jdbc() throws SQLException {
        // An application pays for the bean's client proxy with or without Samovar, so neither side has it.
        DoubleSupplier wrapped = transactions(ClientProxy.unwrap(pool));
        DoubleSupplier bare = transactions(plainPool);
        // Long enough to have used the whole young heap once, since the first touch of each page costs more than the
        // wrapper.
        Rounds.warm(6000, () -> wrapped.getAsDouble() + bare.getAsDouble());
        Rounds.compare("A JDBC transaction; no wrapper", "µs", 1001, wrapped, bare);
    }

    void feed(ChangeFeed feed) throws SQLException {
        try (Connection outside = pool.unwrap(io.agroal.pool.DataSource.class).getConnection();
                Statement setUp = outside.createStatement()) {
            setUp.execute(
                    "set synchronous_commit = on; alter table Box replica identity full; alter table Bag replica identity full; create publication samovar for table Rack, Box, Bag");
            Warmer<Long, Racks.View> warmer = samovar.warmer("rack");
            while (warmer.state(0L) != Warmer.State.FRESH) {
                racks.keptWarm(0);
            }
            for (int pass = 0; pass < 2; pass++) {

                int commits = 100_000;
                double nanos = Rounds.nanos(commits, i -> raise(outside, "Bag", i * 7L % (Racks.COUNT * Racks.BAGS)));
                double drain = Rounds.nanos(1, i -> feed.catchUp(Duration.ofMinutes(1)));

                samovar.awaitIdle(Duration.ofMinutes(1));
                if (pass == 1) {
                    Rounds.note("One outside writer at full speed", 1e9 / nanos, "commits/s");
                    Rounds.note("Until the feed has marked the last of 100,000 such commits", drain / 1e6, "ms");
                }
            }
            double[] millis = IntStream.range(0, 501)
                    .mapToDouble(i -> untilMarked(outside, warmer))
                    .sorted()
                    .toArray();
            Rounds.note("From an outside commit until a read has it, median", millis[millis.length / 2], "ms");
            Rounds.note("The same, 99th percentile", millis[millis.length * 99 / 100], "ms");
        }
    }

    /** It includes the refill, so the mark comes sooner. */
    private double untilMarked(Connection outside, Warmer<Long, Racks.View> warmer) {
        LockSupport.parkNanos(10_000_000 + ThreadLocalRandom.current().nextInt(3_000_000));
        Racks.View before = warmer.drink(0L);
        raise(outside, "Bag", 0);
        long start = System.nanoTime();
        while (warmer.drink(0L).equals(before)) {
            LockSupport.parkNanos(50_000);
        }
        return (System.nanoTime() - start) / 1e6;
    }
}
