package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Feeds;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Mirror;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.jboss.logging.Logger;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;

/**
 * Draws random transactions, and after each round holds every cached value against its fill. The system properties
 * {@code oracle.seed} and {@code oracle.commits} repeat a run or make it longer.
 */
abstract class Oracle {
    private static final long SEED = Long.getLong("oracle.seed", 1);
    private static final int COMMITS = Integer.getInteger("oracle.commits", 170);
    /** Far fewer commit only if something refuses transactions that should pass. */
    private static final double MIN_SHARE_COMMITTED = 0.5;

    private static final int ROUNDS_PER_RUN = 25;
    private static final int RUNS_PER_REPORT = 50;

    enum Overlap {
        /** One after the other. */
        NONE,
        /** The first loads its rows, the others commit and are refilled, and then it writes. */
        OLD_SNAPSHOT,
        /** Each on a thread of its own, all after they have loaded. */
        THREADS
    }

    record Round(Overlap overlap, boolean repeatableRead, List<List<Move>> transactions) {}

    private final AtomicInteger transactions = new AtomicInteger();
    private final AtomicInteger commits = new AtomicInteger();
    private final AtomicInteger stamps = new AtomicInteger();
    private long refills;
    private int played;
    private long runSeed;

    @Inject
    Mirror mirror;

    @Inject
    Fills fills;

    static QuarkusUnitTest app(boolean versioned, Class<?>... more) {
        return Zoo.app(
                        versioned,
                        Stream.concat(
                                        Stream.of(
                                                Oracle.class,
                                                Move.class,
                                                Conflicts.class,
                                                JdbcWrites.class,
                                                Feeds.class),
                                        Stream.of(more))
                                .toArray(Class<?>[]::new))
                .overrideConfigKey("quarkus.log.category.\"org.hibernate\".level", "OFF")
                .overrideConfigKey("quarkus.log.category.\"com.arjuna\".level", "OFF");
    }

    /** The cached values that are held against their fills. */
    interface Subjects {
        int size();

        /** Called before each run. */
        void start(Random random);

        /** Called before each round. What it returns is waited for after the round. */
        default CompletableFuture<?> beside() {
            return CompletableFuture.completedFuture(null);
        }

        /** Called in each transaction, after its moves. */
        default void beforeCommit() {}

        /** Reads every key, and gives those whose value differs from its fill's. */
        List<String> wrong();
    }

    int kinds() {
        return Move.Kind.SEEN_WITHOUT_FEED;
    }

    /** By default, warmers whose paths are declared. */
    Subjects subjects() {
        return new Subjects() {
            @Override
            public int size() {
                return mirror.size();
            }

            @Override
            public void start(Random random) {
                mirror.warm();
            }

            @Override
            public List<String> wrong() {
                return mirror.wrong();
            }
        };
    }

    @Test
    void entityWritesLeaveNothingStaleAndRefillLittle() {
        assertThat(Arc.container()
                        .instance(SessionFactory.class)
                        .get()
                        .getMetamodel()
                        .entity(Zoo.Kid.class)
                        .hasVersionAttribute())
                .isEqualTo(getClass().getName().contains("Versioned"));
        hunt(Move.Kind.EXACT);
        assertThat((double) refills / commits.get())
                .as("refills for each commit; marking everything takes about "
                        + subjects().size() * 4 / 5)
                .isLessThan(subjects().size() / 5.0);
    }

    @Test
    void everyWayOfWritingLeavesNothingStale() {
        hunt(kinds());
    }

    @Test
    void aFailureThatNoMoveExplainsIsNoConflict() {
        List<Move> rename = List.of(new Move(Move.Kind.RENAME, 1, 1));
        List<Move> add = List.of(new Move(Move.Kind.ADD_HUB, 1, 1));
        Round alone = new Round(Overlap.NONE, false, List.of(rename, add));
        Round together = new Round(Overlap.THREADS, false, List.of(rename, add));
        RuntimeException deadlock = new IllegalStateException(new SQLException("", "40P01"));
        RuntimeException duplicate = new IllegalStateException(new SQLException("", "23505"));

        assertThat(Conflicts.isExpected(deadlock, together, rename)).isTrue();
        assertThat(Conflicts.isExpected(deadlock, alone, rename)).isFalse();
        assertThat(Conflicts.isExpected(duplicate, alone, add)).isTrue();
        assertThat(Conflicts.isExpected(duplicate, together, rename)).isFalse();
        assertThat(Conflicts.isExpected(new IllegalStateException(new NullPointerException()), together, add))
                .isFalse();
    }

    private void hunt(int kinds) {
        transactions.set(0);
        commits.set(0);
        refills = 0;
        try (Logs logs = new Logs()) {
            playUntilEnoughCommits(kinds);
            // Samovar survives its own faults by marking everything, which would hide them here.
            assertThat(logs.warnings()).noneMatch(line -> line.contains("Samovar could not"));
        }
    }

    private void playUntilEnoughCommits(int kinds) {
        for (long seed = SEED; commits.get() < COMMITS; seed++) {
            runSeed = seed * 31 + kinds;
            Random random = new Random(runSeed);
            List<Round> run = Stream.generate(() -> round(random, kinds))
                    .limit(ROUNDS_PER_RUN)
                    .toList();
            List<String> wrong = play(run);
            if (!wrong.isEmpty()) {
                Assertions.fail("Seed " + seed + " left values stale: " + wrong + "\nShrunk: "
                        + shrink(run.subList(0, played)));
            }
            assertThat((double) commits.get() / transactions.get())
                    .as("the share of transactions that commit")
                    .isGreaterThan(MIN_SHARE_COMMITTED);
            if ((seed - SEED) % RUNS_PER_REPORT == RUNS_PER_REPORT - 1) {
                report();
            }
        }
        report();
    }

    private void report() {
        Logger.getLogger("oracle")
                .infof(
                        "%s: %d commits, %d refills, nothing stale; %d more transactions met a conflict",
                        getClass().getSimpleName(), commits.get(), refills, transactions.get() - commits.get());
    }

    private static Round round(Random random, int kinds) {
        long contested = 1L + random.nextInt(Zoo.ROWS);
        Supplier<Move> moves = () -> {
            Move move = Move.random(random, kinds);
            return random.nextBoolean() ? new Move(move.kind(), contested, move.b()) : move;
        };
        return new Round(
                Overlap.values()[random.nextInt(3)],
                random.nextInt(3) == 0,
                Stream.generate(() -> Stream.generate(moves)
                                .limit(1 + random.nextInt(2))
                                .toList())
                        .limit(2 + random.nextInt(3))
                        .toList());
    }

    private List<String> play(List<Round> run) {
        played = 0;
        Zoo.stock();
        subjects().start(new Random(runSeed));
        for (Round round : run) {
            List<List<Move>> all = round.transactions;
            CompletableFuture<?> beside = subjects().beside();
            switch (round.overlap) {
                case NONE -> all.forEach(moves -> commit(round, moves, null));
                case OLD_SNAPSHOT ->
                    commit(round, all.get(0), () -> {
                        all.stream().skip(1).forEach(moves -> commit(round, moves, null));
                        Apps.idle();
                    });
                case THREADS -> {
                    Phaser loaded = new Phaser(all.size());
                    all.stream()
                            .map(moves -> Waiting.inThread(() -> commit(round, moves, loaded::arriveAndAwaitAdvance)))
                            .toList()
                            .forEach(CompletableFuture::join);
                }
            }
            Waiting.result(beside);
            played++;
            refills += fills.settled().size();
            List<String> wrong = subjects().wrong();
            fills.settled();
            if (!wrong.isEmpty()) {
                return wrong;
            }
        }
        return List.of();
    }

    /** With no {@code afterLoading}, each row is loaded when its move needs it. */
    private boolean commit(Round round, List<Move> moves, Runnable afterLoading) {
        transactions.incrementAndGet();
        try {
            tx(() -> {
                try {
                    Zoo.em()
                            .unwrap(Session.class)
                            .doWork(connection -> connection.setTransactionIsolation(
                                    round.repeatableRead
                                            ? Connection.TRANSACTION_REPEATABLE_READ
                                            : Connection.TRANSACTION_READ_COMMITTED));
                    if (afterLoading != null) {
                        moves.forEach(Move::load);
                    }
                } finally {
                    if (afterLoading != null) {
                        afterLoading.run();
                    }
                }
                moves.forEach(move -> move.apply("n" + stamps.incrementAndGet()));
                subjects().beforeCommit();
            });
            commits.incrementAndGet();
            return true;
        } catch (RuntimeException e) {
            if (!Conflicts.isExpected(e, round, moves)) {
                throw new AssertionError(moves + " can't cause this failure in " + round, e);
            }
            return false;
        }
    }

    /** Drops rounds, and then transactions, for as long as something still ends stale. */
    private List<Round> shrink(List<Round> failing) {
        List<Round> run = new ArrayList<>(failing);
        for (int i = run.size() - 1; i >= 0; i--) {
            Round round = run.remove(i);
            if (!play(run).isEmpty()) {
                continue;
            }
            run.add(i, round);
            for (int t = round.transactions.size() - 1;
                    t >= 0 && run.get(i).transactions.size() > 1;
                    t--) {
                Round before = run.get(i);
                List<List<Move>> fewer = new ArrayList<>(before.transactions);
                fewer.remove(t);
                run.set(i, new Round(round.overlap, round.repeatableRead, fewer));
                if (play(run).isEmpty()) {
                    run.set(i, before);
                }
            }
        }
        return run;
    }
}
