package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.inTx;

import dev.samovar.test.support.MySql;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.narayana.jta.QuarkusTransaction;
import jakarta.transaction.Status;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hibernate.Session;

/** Two transactions whose steps are played in a fixed order, each on its own thread. A step is one move and a flush, and the last one commits. */
record Game(boolean repeatableRead, List<Move> first, List<Move> second, List<Integer> turns) {
    private final class Player {
        final ExecutorService thread = Executors.newSingleThreadExecutor();
        final Deque<Move> moves;
        final int process;
        CompletableFuture<String> step;
        boolean ended;

        Player(List<Move> moves) {
            this.moves = new ArrayDeque<>(moves);
            this.process = CompletableFuture.supplyAsync(
                            () -> {
                                QuarkusTransaction.begin();
                                Zoo.jdbc("set transaction isolation level "
                                        + (repeatableRead ? "repeatable read" : "read committed"));
                                moves.forEach(Move::load);
                                return ((Number) Zoo.em()
                                                .createNativeQuery(
                                                        MySql.isInUse()
                                                                ? "select connection_id()"
                                                                : "select pg_backend_pid()")
                                                .getSingleResult())
                                        .intValue();
                            },
                            task -> thread.execute(() -> {
                                Arc.container().requestContext().activate();
                                task.run();
                            }))
                    .join();
        }

        String next() {
            try {
                if (moves.isEmpty()) {
                    QuarkusTransaction.commit();
                    return "commits";
                }
                moves.remove().apply("n" + moves.size());
                Zoo.em().flush();
                return "writes";
            } catch (RuntimeException e) {
                rollBack();
                Throwable root = Stream.<Throwable>iterate(e, Objects::nonNull, Throwable::getCause)
                        .reduce((outer, inner) -> outer instanceof SQLException ? outer : inner)
                        .orElseThrow();
                return "fails "
                        + (root instanceof SQLException sql
                                ? sql.getSQLState()
                                : root.getClass().getSimpleName());
            }
        }

        void rollBack() {
            if (QuarkusTransaction.getStatus() != Status.STATUS_NO_TRANSACTION) {
                QuarkusTransaction.rollback();
            }
        }

        boolean isBlocked() {
            if (MySql.isInUse()) {
                // The tables that say so are refreshed only when nobody has asked for a while.
                String status = inTx(() -> Zoo.em().unwrap(Session.class).doReturningWork(connection -> {
                    try (Statement query = connection.createStatement();
                            ResultSet row = query.executeQuery("show engine innodb status")) {
                        row.next();
                        return row.getString("Status");
                    }
                }));
                return Pattern.compile("LOCK WAIT.*\\n\\w+ thread id " + process + ",")
                        .matcher(status)
                        .find(status.indexOf("\nTRANSACTIONS\n"));
            }
            return inTx(() -> (Boolean) Zoo.em()
                    .createNativeQuery("select cardinality(pg_blocking_pids(" + process + ")) > 0")
                    .getSingleResult());
        }
    }

    static Game random(Random random) {
        long contested = 1L + random.nextInt(Zoo.ROWS - 1);
        Supplier<List<Move>> moves = () -> Stream.generate(() -> Move.random(random, Move.Kind.SEEN_WITHOUT_FEED))
                .map(move -> new Move(
                        move.kind(),
                        random.nextInt(3) > 0 ? contested : move.a(),
                        random.nextInt(3) == 0 ? contested : move.b()))
                .limit(2 + random.nextInt(2))
                .toList();
        return new Game(
                random.nextBoolean(),
                moves.get(),
                moves.get(),
                random.ints(8, 0, 2).boxed().toList());
    }

    /** Tells what each step did. Which of two is a deadlock's victim depends on timing, so the account ends there. */
    List<String> play() {
        Zoo.stock();
        List<Player> players = List.of(new Player(first), new Player(second));
        List<String> account = new ArrayList<>();
        try {
            for (int turn = 0; !players.stream().allMatch(player -> player.ended); turn++) {
                int chosen = turn < turns.size() ? turns.get(turn) : turn % 2;
                Player player = players.get(chosen);
                if (player.ended || player.step != null) {
                    continue;
                }
                player.step = CompletableFuture.supplyAsync(player::next, player.thread);
                Player other = players.get(1 - chosen);
                Waiting.until(
                        () -> player.step.isDone() || (other.step == null ? player.isBlocked() : other.step.isDone()));
                List<String> events = new ArrayList<>();
                for (Player each : List.of(player, other)) {
                    if (each.step != null) {
                        Waiting.until(() -> each.step.isDone() || each.isBlocked());
                        events.add(players.indexOf(each) + " " + each.step.getNow("waits"));
                        each.ended = each.step.isDone() && !each.step.join().equals("writes");
                        each.step = each.step.isDone() ? null : each.step;
                    }
                }
                if (events.stream().anyMatch(event -> event.endsWith(MySql.isInUse() ? "40001" : "40P01"))) {
                    account.add("deadlock");
                    break;
                }
                account.addAll(events);
            }
        } finally {
            players.stream()
                    .map(player -> CompletableFuture.runAsync(
                            () -> {
                                player.rollBack();
                                Arc.container().requestContext().terminate();
                            },
                            player.thread))
                    .toList()
                    .forEach(Waiting::result);
            players.forEach(player -> player.thread.shutdown());
        }
        return account;
    }
}
